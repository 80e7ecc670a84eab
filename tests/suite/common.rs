//! Running the program in a folder of its own, and short ways into the library.

use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use ttec::{Error, Network, Objective, Options, Schedule};

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn example(name: &str) -> String {
    std::fs::read_to_string(project("examples").join(name)).unwrap()
}

pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "\n{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.out.contains(words) || self.err.contains(words),
            "`{words}` is not in:\n{}\n{}",
            self.out,
            self.err
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}:\n{}\n{}", self.out, self.err))
    }
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With this description as net.yaml.
    pub fn with(description: &str) -> Self {
        let folder = Self::new();
        folder.write("net.yaml", description);
        folder
    }

    /// With net.yaml built into out/.
    pub fn built(description: &str) -> Self {
        let folder = Self::with(description);
        folder.ttec("build net.yaml -o out").exits(0);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// Every file under a folder.
    pub fn files(&self, name: &str) -> BTreeMap<String, Vec<u8>> {
        let (mut files, mut open) = (BTreeMap::new(), vec![self.path(name)]);
        while let Some(folder) = open.pop() {
            for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                if path.is_dir() {
                    open.push(path);
                } else {
                    files.insert(
                        path.strip_prefix(self.path(name)).unwrap().display().to_string(),
                        std::fs::read(path).unwrap(),
                    );
                }
            }
        }
        files
    }

    /// The arguments are split at spaces.
    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, program: &str, arguments: &str) -> Run {
        Run::of(&mut self.command(program, arguments))
    }

    pub fn ttec(&self, arguments: &str) -> Run {
        self.run(TTEC, arguments)
    }

    /// The JSON of a command that succeeds.
    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        self.ttec(&format!("{arguments} --json")).exits(0).json()
    }
}

pub const STRICT_C: &str = "-std=c99 -Wall -Wextra -Wconversion -Werror -pedantic -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all";

pub const TTEC: &str = env!("CARGO_BIN_EXE_ttec");

pub fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap_or_else(|| panic!("no list: {list}"))
}

pub fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    items(list).iter().find(|item| item["name"] == name).unwrap_or_else(|| panic!("no {name} in {list}"))
}

#[track_caller]
pub fn replaced(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "`{old}` is not in:\n{text}");
    text.replace(old, new)
}

#[track_caller]
pub fn network(text: &str) -> Network {
    Network::parse("net.yaml", text.as_bytes()).unwrap()
}

#[track_caller]
pub fn refusal(text: &str) -> Error {
    Network::parse("net.yaml", text.as_bytes()).err().unwrap_or_else(|| panic!("accepted:\n{text}"))
}

#[track_caller]
pub fn assert_mentions(error: &Error, words: &str) {
    assert!(error.to_string().contains(words), "`{words}` is not in:\n{error}");
}

pub fn quickly() -> Options {
    let mut options = Options::default();
    options.objective = Objective::First;
    options
}

/// Each VL's name, and its hops as `from to offset` with commas between; more keys may follow the offset.
pub fn schedule(vls: &[(&str, &str)]) -> String {
    let mut text = String::from("format: 1\nvirtual_links:\n");
    for (name, hops) in vls {
        text += &format!("  - name: {name}\n    hops:\n");
        for hop in hops.split(',').filter(|hop| !hop.is_empty()) {
            let words: Vec<_> = hop.split_whitespace().collect();
            let more: String = words[3..].iter().map(|pair| format!(", {}", pair.replace('=', ": "))).collect();
            text += &format!("      - {{from: {}, to: {}, at: {}{more}}}\n", words[0], words[1], words[2]);
        }
    }
    text
}

pub fn judge(network: &Network, schedule: &str) -> Result<ttec::Verified, Error> {
    network.verify(&Schedule::parse("schedule.yaml", schedule.as_bytes()).unwrap())
}

/// The rule of each violation.
pub fn violations(description: &str, vls: &[(&str, &str)]) -> Vec<String> {
    let error = judge(&network(description), &schedule(vls)).err();
    error.iter().flat_map(Error::diagnostics).map(|diagnostic| diagnostic.code().to_owned()).collect()
}

pub fn images_of(network: &Network) -> Vec<(String, Vec<u8>)> {
    let images = network.schedule(&quickly()).unwrap().images().unwrap();
    images.iter().map(|image| (image.file_name().into(), image.bytes().into())).collect()
}

/// End systems a, b and c on the switch s at 100 Mbit/s, where a 105 B frame occupies 10 us and is received in 9.04 us.
pub fn star(timing: &str, switch: &str, vls: &[&str]) -> String {
    let vls: String = vls.iter().map(|vl| format!("  - {{{vl}}}\n")).collect();
    format!(
        "format: 1\ntiming: {{{timing}}}\ndefaults: {{speed: 100Mbps}}\nend_systems: [a, b, c]\nswitches: [{{name: s, {switch}}}]\n\
         links: [{{between: [a, s]}}, {{between: [b, s]}}, {{between: [c, s]}}]\nvirtual_links:\n{vls}"
    )
}

pub fn crc32(bytes: &[u8]) -> u32 {
    crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(bytes)
}

pub fn word(image: &[u8], at: usize) -> usize {
    u32::from_le_bytes(image[at..at + 4].try_into().unwrap()) as usize
}

/// The position of each directory entry of a native image.
pub fn entries(image: &[u8]) -> Vec<usize> {
    (0..word(image, 16) & 0xFFFF).map(|n| 64 + 16 * n).collect()
}

/// Makes every CRC of a native image right again, as far as its directory points into it.
pub fn reseal(image: &mut [u8]) {
    let entries: Vec<_> = entries(image).into_iter().filter(|entry| entry + 16 <= image.len()).collect();
    for &entry in &entries {
        let (start, length) = (word(image, entry + 8), word(image, entry + 4) * (word(image, entry) >> 16));
        if let Some(crc) = image.get(start..start + length).map(crc32) {
            image[entry + 12..entry + 16].copy_from_slice(&crc.to_le_bytes());
        }
    }
    let (header, end) = (crc32(&image[12..64 + 16 * entries.len()]), image.len() - 4);
    image[8..12].copy_from_slice(&header.to_le_bytes());
    let whole = crc32(&image[..end]);
    image[end..].copy_from_slice(&whole.to_le_bytes());
}
