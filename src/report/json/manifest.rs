//! manifest.json

use crate::image::Image;
use crate::model::{Bytes, Name, Nanos};
use crate::report::provenance::Input;
use crate::report::{GENERATOR, IMAGES, Report, SCHEDULE, sha256};
use serde::Serialize;

const FORMAT: u32 = 1;

#[derive(Serialize)]
struct ManifestJson<'a> {
    format: u32,
    generator: &'static str,
    network: &'a Name,
    cycle_ns: Nanos,
    devices: Vec<DeviceJson<'a>>,
    schedule: ScheduleFileJson,
    inputs: &'a [Input],
}

/// By this a later build tells whether the schedule has been edited.
#[derive(Serialize)]
struct ScheduleFileJson {
    file: &'static str,
    sha256: String,
    edited: bool,
}

#[derive(Serialize)]
pub struct DeviceJson<'a> {
    name: &'a Name,
    kind: String,
    #[serde(flatten)]
    image: Option<FileJson>,
    other_files: Vec<FileJson>,
    usage: UsageJson,
}

#[derive(Serialize)]
struct FileJson {
    file: String,
    format: &'static str,
    size: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    crc32: Option<String>,
    sha256: String,
}

#[derive(Serialize)]
struct UsageJson {
    ports: i64,
    virtual_links: i64,
    table_rows: i64,
    frame_memory: Bytes,
    #[serde(skip_serializing_if = "Option::is_none")]
    gate_entries: Option<i64>,
}

impl FileJson {
    fn new(image: &Image) -> Self {
        Self {
            file: format!("{IMAGES}/{}", image.file),
            format: image.format,
            size: image.bytes.len(),
            crc32: image.crc().map(|crc| format!("{crc:08x}")),
            sha256: sha256(&image.bytes),
        }
    }
}

impl<'a> Report<'a> {
    pub(super) fn devices_json(&self) -> Vec<DeviceJson<'a>> {
        let devices = self.net.nodes.entries().map(|(id, node)| {
            let mut files = self.images_of(id).iter().map(FileJson::new);
            let usage = &self.usage()[id];
            DeviceJson {
                name: &node.name,
                kind: node.kind.name().replace(' ', "_"),
                image: files.next(),
                other_files: files.collect(),
                usage: UsageJson {
                    ports: usage.ports,
                    virtual_links: usage.virtual_links,
                    table_rows: usage.table_rows,
                    frame_memory: usage.frame_memory,
                    gate_entries: usage.gate_entries,
                },
            }
        });
        devices.collect()
    }

    /// `schedule` is the text of that file, which may be a person's own.
    pub fn manifest(&self, schedule: &[u8], is_edited: bool) -> String {
        super::text(ManifestJson {
            format: FORMAT,
            generator: GENERATOR,
            network: &self.net.name,
            cycle_ns: self.net.cycle,
            devices: self.devices_json(),
            schedule: ScheduleFileJson { file: SCHEDULE, sha256: sha256(schedule), edited: is_edited },
            inputs: &self.provenance.inputs,
        })
    }
}
