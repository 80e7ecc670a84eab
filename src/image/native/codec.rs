//! The container: header, section directory, sections and CRCs.

use super::rows::{END_SYSTEM, FORWARDING_END_SYSTEM, Identity, SWITCH, SectionRow, Tables};
use crate::image::{crc32, crcs_agree};
use binrw::{BinRead, BinWrite, binrw};
use std::io::Cursor;

pub const MAGIC: &[u8; 4] = b"TTEC";
const VERSIONS: std::ops::RangeInclusive<u16> = 1..=3;
const HEADER_SIZE: usize = 64;
const ENTRY_SIZE: usize = 16;
const TRAILER_SIZE: usize = 8;
/// The header's CRC stands before what it covers. Were it after, the two would cancel out of the image's CRC.
const HEADER_CRC: std::ops::Range<usize> = 8..12;

#[binrw]
#[brw(little, magic = b"TTEC")]
struct ImageHeader {
    version: u16,
    header_size: u16,
    crc: u32,
    image_size: u32,
    section_count: u16,
    identity: Identity,
}

#[binrw]
#[brw(little)]
struct DirectoryEntry {
    section: u16,
    row_size: u16,
    count: u32,
    offset: u32,
    crc: u32,
}

/// The encoded rows of one section.
struct EncodedSection {
    section: u16,
    row_size: u16,
    bytes: Vec<u8>,
}

fn body<R: SectionRow>(rows: &[R]) -> Result<EncodedSection, String> {
    let mut bytes = Cursor::new(Vec::with_capacity(rows.len() * usize::from(R::SIZE)));
    rows.iter()
        .try_for_each(|row| row.write_le(&mut bytes))
        .map_err(|_| format!("the {} table cannot be written", R::NAME))?;
    Ok(EncodedSection { section: R::SECTION, row_size: R::SIZE, bytes: bytes.into_inner() })
}

pub fn encode(tables: &Tables) -> Result<Vec<u8>, String> {
    let mut bodies = vec![
        body(&tables.ports)?,
        body(&tables.virtual_links)?,
        body(&tables.receive)?,
        body(&tables.forward)?,
        body(&tables.send)?,
        body(&tables.strings)?,
        body(&tables.policing)?,
        body(&tables.redundancy)?,
        body(&tables.sync)?,
        body(&tables.control)?,
        body(&tables.reserved)?,
        body(&tables.addressing)?,
        body(&tables.tasks)?,
        body(&tables.messages)?,
    ];
    bodies.retain(|body| !body.bytes.is_empty());
    let directory_end = HEADER_SIZE + ENTRY_SIZE * bodies.len();
    let size =
        directory_end + bodies.iter().map(|body| body.bytes.len().next_multiple_of(8)).sum::<usize>() + TRAILER_SIZE;
    let image_size =
        u32::try_from(size).map_err(|_| format!("it would be {size} bytes, and the format holds 4 GiB"))?;

    let mut image = vec![0; directory_end];
    let mut entries = Vec::new();
    for EncodedSection { section, row_size, bytes } in bodies {
        let count = (bytes.len() / usize::from(row_size)) as u32;
        let offset = image.len() as u32;
        entries.push(DirectoryEntry { section, row_size, count, offset, crc: crc32(&bytes) });
        image.extend(bytes);
        image.resize(image.len().next_multiple_of(8), 0);
    }
    let header_size = HEADER_SIZE as u16;
    let section_count = entries.len() as u16;
    let header = ImageHeader {
        version: tables.version(),
        header_size,
        crc: 0,
        image_size,
        section_count,
        identity: tables.identity.clone(),
    };
    let mut front = Cursor::new(&mut image[..directory_end]);
    header.write(&mut front).and_then(|()| entries.write_le(&mut front)).map_err(|_| "the header cannot be written")?;
    let crc = crc32(&image[HEADER_CRC.end..directory_end]);
    image[HEADER_CRC].copy_from_slice(&crc.to_le_bytes());
    image.extend([0; 4]);
    image.extend(crc32(&image).to_le_bytes());
    Ok(image)
}

/// Sections that this release does not know are checked and passed over.
pub fn decode(image: &[u8]) -> Result<Tables, String> {
    if !MAGIC.starts_with(&image[..image.len().min(4)]) {
        return Err("this is not a ttec image: it does not start with TTEC".into());
    }
    let truncated = || format!("it is truncated: {} bytes do not hold its header", image.len());
    let header = ImageHeader::read(&mut Cursor::new(image.get(..HEADER_SIZE).ok_or_else(truncated)?))
        .map_err(|_| truncated())?;
    if !VERSIONS.contains(&header.version) || usize::from(header.header_size) != HEADER_SIZE {
        return Err(format!(
            "it is damaged or of a later format: version {}, with a header of {} bytes",
            header.version, header.header_size
        ));
    }
    let directory_end = HEADER_SIZE + ENTRY_SIZE * usize::from(header.section_count);
    let is_cut = header.image_size as usize > image.len();
    match image.get(HEADER_CRC.end..directory_end) {
        None if is_cut => return Err(truncated()),
        Some(covered) if crcs_agree(crc32(covered), header.crc) => {}
        _ => return Err("the header's CRC is wrong, so it is damaged".into()),
    }
    if header.image_size as usize != image.len() {
        let state = if is_cut { "is truncated" } else { "has something appended" };
        return Err(format!("it {state}: it has {} bytes, and its header says {}", image.len(), header.image_size));
    }

    let mut sections = Vec::new();
    let mut directory = Cursor::new(&image[HEADER_SIZE..directory_end]);
    let mut free_from = directory_end as u64;
    while let Ok(entry) = DirectoryEntry::read(&mut directory) {
        let start = u64::from(entry.offset);
        let end = u64::from(entry.offset) + u64::from(entry.count) * u64::from(entry.row_size);
        let is_in_order = sections.last().is_none_or(|(last, _): &(DirectoryEntry, _)| last.section < entry.section);
        if !is_in_order || start < free_from || start % 8 != 0 || end > (image.len() - TRAILER_SIZE) as u64 {
            return Err(format!("section {} is out of order or out of bounds", entry.section));
        }
        let bytes = &image[start as usize..end as usize];
        if !crcs_agree(crc32(bytes), entry.crc) {
            return Err(format!(
                "the CRC of section {} (bytes {start} to {end}) is wrong, so it is damaged",
                entry.section
            ));
        }
        free_from = end;
        sections.push((entry, bytes));
    }
    if image.split_last_chunk().is_none_or(|(covered, &crc)| !crcs_agree(crc32(covered), u32::from_le_bytes(crc))) {
        return Err("the CRC of the whole image is wrong, so it is damaged".into());
    }
    let tables = Tables {
        identity: header.identity,
        ports: rows(&sections)?,
        virtual_links: rows(&sections)?,
        receive: rows(&sections)?,
        forward: rows(&sections)?,
        send: rows(&sections)?,
        strings: rows(&sections)?,
        policing: rows(&sections)?,
        redundancy: rows(&sections)?,
        sync: rows(&sections)?,
        control: rows(&sections)?,
        reserved: rows(&sections)?,
        addressing: rows(&sections)?,
        tasks: rows(&sections)?,
        messages: rows(&sections)?,
    };
    if header.version != tables.version() {
        return Err(format!(
            "it is damaged: it says version {}, and its tables are of {}",
            header.version,
            tables.version()
        ));
    }
    check_references(&tables)?;
    Ok(tables)
}

fn rows<R: SectionRow>(sections: &[(DirectoryEntry, &[u8])]) -> Result<Vec<R>, String> {
    let Some((entry, bytes)) = sections.iter().find(|(entry, _)| entry.section == R::SECTION) else {
        return Ok(Vec::new());
    };
    let wrong = || format!("the rows of its {} table are {} bytes, not {}", R::NAME, entry.row_size, R::SIZE);
    if entry.row_size != R::SIZE {
        return Err(wrong());
    }
    bytes.chunks(usize::from(R::SIZE)).map(|row| R::read_le(&mut Cursor::new(row)).map_err(|_| wrong())).collect()
}

/// Whether these runs of rows follow each other and are the whole table.
fn runs_cover_table(mut runs: impl Iterator<Item = (u32, u32)>, rows: usize) -> bool {
    runs.try_fold(0, |next, (first, count)| (u64::from(first) == next).then(|| next + u64::from(count)))
        == Some(rows as u64)
}

fn check_references(tables: &Tables) -> Result<(), String> {
    let Tables { identity, ports, virtual_links: vls, .. } = tables;
    let mut names = [identity.device, identity.network]
        .into_iter()
        .chain(ports.iter().map(|row| row.peer))
        .chain(vls.iter().map(|row| row.name))
        .chain(tables.tasks.iter().map(|row| row.name));
    let checks = [
        (matches!(identity.kind, END_SYSTEM | SWITCH | FORWARDING_END_SYSTEM), "the kind of device is unknown"),
        (
            tables.strings.last() == Some(&0) && names.all(|name| tables.try_text(name).is_some()),
            "a name is not in its strings",
        ),
        (
            runs_cover_table(ports.iter().map(|row| (row.first_send, row.send_count)), tables.send.len()),
            "its ports do not account for the send table",
        ),
        (
            runs_cover_table(vls.iter().map(|row| (row.first_receive, row.receive_count.into())), tables.receive.len()),
            "its VLs do not account for the receive table",
        ),
        (
            runs_cover_table(vls.iter().map(|row| (row.first_forward, row.forward_count.into())), tables.forward.len()),
            "its VLs do not account for the forward table",
        ),
        (vls.is_sorted_by(|a, b| a.vl < b.vl), "its VLs are not in order of id"),
        (tables.addressing.is_sorted_by(|a, b| a.vl < b.vl), "its addressing rows are not in order of id"),
        (tables.messages.is_sorted_by(|a, b| a.vl < b.vl), "its message rows are not in order of id"),
        (ports.is_sorted_by(|a, b| a.port < b.port), "its ports are not in order"),
    ];
    checks
        .into_iter()
        .find(|(holds, _)| !holds)
        .map_or(Ok(()), |(_, cause)| Err(format!("its CRCs are right, but {cause}")))
}
