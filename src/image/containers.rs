//! Intel HEX and C arrays.

use super::names;

pub const C_BANNER: &str = "/* Device image written by ttec. Do not edit. */\n";

const DATA: u8 = 0;
const END: u8 = 1;
const SEGMENT: u8 = 2;
const UPPER_ADDRESS: u8 = 4;

fn push_hex(text: &mut String, byte: u8) {
    text.extend([byte >> 4, byte & 15].map(|digit| char::from(b"0123456789ABCDEF"[usize::from(digit)])));
}

fn push_record(text: &mut String, kind: u8, address: u16, data: &[u8]) {
    let [high, low] = address.to_be_bytes();
    let body = [&[data.len() as u8, high, low, kind], data].concat();
    text.push(':');
    for &byte in &body {
        push_hex(text, byte);
    }
    push_hex(text, body.iter().fold(0_u8, |sum, &byte| sum.wrapping_sub(byte)));
    text.push('\n');
}

pub fn to_hex(bytes: &[u8], base: u32) -> Result<String, String> {
    if u64::from(base) + bytes.len() as u64 > 1 << 32 {
        return Err(format!(
            "its {} bytes at {base:#x} pass the end of the 32-bit address space; lower --hex",
            bytes.len()
        ));
    }
    let mut text = String::new();
    let mut done = 0;
    while done < bytes.len() {
        let address = base + done as u32;
        if done == 0 || address as u16 == 0 {
            push_record(&mut text, UPPER_ADDRESS, 0, &((address >> 16) as u16).to_be_bytes());
        }
        // Ending each record on a multiple of 16 keeps it inside one 64 KiB page.
        let length = (16 - address as usize % 16).min(bytes.len() - done);
        push_record(&mut text, DATA, address as u16, &bytes[done..done + length]);
        done += length;
    }
    push_record(&mut text, END, 0, &[]);
    Ok(text)
}

/// Returns the content and its base address, or `None` if this is not Intel HEX at all.
pub fn from_hex(bytes: &[u8]) -> Option<Result<(Vec<u8>, u32), String>> {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start();
    bytes.starts_with(b":").then(|| read_records(&String::from_utf8_lossy(bytes).replace("\r\n", "\n")))
}

fn read_records(text: &str) -> Result<(Vec<u8>, u32), String> {
    let mut pieces = Vec::new();
    let mut page = 0_u64;
    let mut has_ended = false;
    for (number, line) in (1..).zip(text.split(['\n', '\r']).map(str::trim)).filter(|(_, line)| !line.is_empty()) {
        let fault = |cause: &str| format!("line {number} of the Intel HEX {cause}");
        let digits = line
            .strip_prefix(':')
            .filter(|digits| digits.len() % 2 == 0 && !has_ended)
            .ok_or_else(|| fault("is no record"))?;
        let byte =
            |pair: &[u8]| Some((char::from(pair[0]).to_digit(16)? * 16 + char::from(pair[1]).to_digit(16)?) as u8);
        let record: Vec<u8> =
            digits.as_bytes().chunks(2).map(byte).collect::<Option<_>>().ok_or_else(|| fault("is not hexadecimal"))?;
        let [length, high, low, kind, ref data @ .., _] = record[..] else { return Err(fault("is cut short")) };
        if data.len() != usize::from(length) || record.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte)) != 0 {
            return Err(fault("has a wrong length or checksum"));
        }
        match (kind, data) {
            (DATA, _) => pieces.push((page + u64::from(u16::from_be_bytes([high, low])), data.to_vec())),
            (END, _) => has_ended = true,
            (SEGMENT | UPPER_ADDRESS, &[a, b]) => {
                page = u64::from(u16::from_be_bytes([a, b])) << if kind == SEGMENT { 4 } else { 16 }
            }
            // Start addresses.
            (3 | 5, _) => {}
            _ => return Err(fault("is of an unknown kind")),
        }
    }
    if !has_ended {
        return Err("the Intel HEX has no end record, so it is truncated".into());
    }
    pieces.sort_by_key(|&(address, _)| address);
    let base = pieces.first().map_or(0, |&(address, _)| address);
    let mut content = Vec::new();
    for (address, data) in pieces {
        if address != base + content.len() as u64 {
            return Err(format!("the Intel HEX has a hole or an overlap at {address:#x}"));
        }
        content.extend(data);
    }
    Ok((content, base as u32))
}

pub fn to_c_array(bytes: &[u8], stem: &str) -> String {
    let mut name = format!("ttec_image_{}", stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
    if !name.ends_with(stem) {
        // `a-b` and `a_b` must not become one symbol.
        name += &format!("_{}", &names::digest(stem)[..8]);
    }
    let size = bytes.len();
    let mut text = format!(
        "{C_BANNER}#include <stddef.h>\n#include <stdint.h>\n\nconst size_t {name}_size = {size};\nconst uint8_t {name}_bytes[{size}] = {{\n"
    );
    for row in bytes.chunks(16) {
        text += "   ";
        for &byte in row {
            text += " 0x";
            push_hex(&mut text, byte);
            text.push(',');
        }
        text.push('\n');
    }
    text + "};\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hex_starts_a_new_page_at_64_kib() {
        let text = to_hex(&[1, 2, 3], 0x0800_FFFE).unwrap();
        assert_eq!(text, ":020000040800F2\n:02FFFE000102FE\n:020000040801F1\n:0100000003FC\n:00000001FF\n");
        assert_eq!(from_hex(text.as_bytes()), Some(Ok((vec![1, 2, 3], 0x0800_FFFE))));
        assert!(from_hex(text.replace("0102FE", "0103FE").as_bytes()).unwrap().is_err());
        assert!(to_hex(&[1, 2, 3], 0xFFFF_FFFE).is_err());
    }
}
