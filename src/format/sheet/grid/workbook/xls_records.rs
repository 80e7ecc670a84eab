//! The records of an xls file, and its table of shared strings, which runs across records.

/// These are flags of a string.
pub const IS_WIDE: u8 = 0x01;
const HAS_PHONETICS: u8 = 0x04;
const HAS_RUNS: u8 = 0x08;
/// A run of text in one font is given by its first character and the number of that font.
const RUN_BYTES: usize = 4;

/// Returns the type and the content of each record in the stream.
pub fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let kind = word(stream, 0)?;
        let (content, rest) = stream.get(4..)?.split_at_checked(word(stream, 2)?.into())?;
        stream = rest;
        Some((kind, content))
    })
}

pub fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

pub fn long(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

pub struct SharedString {
    pub characters: usize,
    /// The fonts that parts of the text have, in place of the cell's own.
    pub fonts: Vec<u16>,
}

/// What is left to read of the table's record, and the records that continue it.
struct StringReader<'a> {
    rest: &'a [u8],
    later_records: std::slice::Iter<'a, &'a [u8]>,
}

impl StringReader<'_> {
    fn next_string(&mut self) -> Option<SharedString> {
        while self.rest.is_empty() {
            self.rest = self.later_records.next()?;
        }
        let header = self.take(3)?;
        let characters = usize::from(word(&header, 0)?);
        let flags = header[2];
        let runs = if flags & HAS_RUNS == 0 { 0 } else { usize::from(word(&self.take(2)?, 0)?) };
        let phonetic_bytes = if flags & HAS_PHONETICS == 0 { 0 } else { long(&self.take(4)?, 0)? };
        self.skip_characters(characters, flags)?;
        let fonts = self.take(runs * RUN_BYTES)?.chunks(RUN_BYTES).filter_map(|run| word(run, 2)).collect();
        self.take(phonetic_bytes)?;
        Some(SharedString { characters, fonts })
    }

    /// Characters that go on in the next record have flags of their own there.
    fn skip_characters(&mut self, mut characters: usize, mut flags: u8) -> Option<()> {
        loop {
            let width = if flags & IS_WIDE == 0 { 1 } else { 2 };
            let here = characters.min(self.rest.len() / width);
            characters -= here;
            self.rest = &self.rest[here * width..];
            if characters == 0 {
                return Some(());
            }
            let (&next_flags, rest) = self.later_records.next()?.split_first()?;
            flags = next_flags;
            self.rest = rest;
        }
    }

    fn take(&mut self, count: usize) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        while count - bytes.len() > self.rest.len() {
            bytes.extend(self.rest);
            self.rest = self.later_records.next()?;
        }
        let (last, rest) = self.rest.split_at(count - bytes.len());
        bytes.extend(last);
        self.rest = rest;
        Some(bytes)
    }
}

/// `table` has the content of the table's record, and of those that continue it.
pub fn shared_strings(table: &[&[u8]]) -> Vec<SharedString> {
    let mut later_records = table.iter();
    // The table begins with two counts.
    let rest = later_records.next().and_then(|first| first.get(8..)).unwrap_or_default();
    let mut reader = StringReader { rest, later_records };
    std::iter::from_fn(|| reader.next_string()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_and_its_fonts_may_run_across_records() {
        let first = [&[0; 8][..], &[3, 0, HAS_RUNS, 2, 0], b"ab"].concat();
        let second = [IS_WIDE, b'c', 0, 0, 0, 5, 0];
        let third = [2, 0, 7, 0, 1, 0, 0, b'd'];
        let [runs, plain] = &shared_strings(&[&first, &second, &third])[..] else { panic!("not two strings") };
        assert_eq!((runs.characters, &runs.fonts[..]), (3, &[5, 7][..]));
        assert_eq!((plain.characters, plain.fonts.len()), (1, 0));
    }
}
