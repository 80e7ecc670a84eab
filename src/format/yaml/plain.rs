//! A quick reader for the plainest YAML, which is what ttec and most scripts write: indented blocks, brackets that
//! close on their line, and unquoted ASCII. At anything else it gives up, and the full parser reads the file.

use crate::format::tree::{Kind, Value};
use crate::model::ceiling;
use std::rc::Rc;

/// YAML limits the length of a key, and ttec weighs longer values.
const LONGEST_SCALAR: usize = 63;

/// Exactly what the full parser gives, or `None`.
pub fn parse(text: &str) -> Option<Value<'_>> {
    let mut reader = Reader { text, at: 0, line_start: 0, depth: 0, count: 0, stack: Vec::new() };
    reader.skip_blank_lines()?;
    let document = reader.block_mapping()?;
    (reader.peek().is_none() && reader.count <= ceiling::VALUES).then_some(document)
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    line_start: usize,
    depth: usize,
    /// Of the values read.
    count: usize,
    /// The items of the collections that are open.
    stack: Vec<Value<'a>>,
}

impl<'a> Reader<'a> {
    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn take(&mut self, byte: u8) -> bool {
        let is_there = self.peek() == Some(byte);
        self.at += usize::from(is_there);
        is_there
    }

    /// Whether there were any.
    fn skip_spaces(&mut self) -> bool {
        let start = self.at;
        while self.take(b' ') {}
        self.at > start
    }

    /// The column of what comes next; `None` at the end.
    fn column(&self) -> Option<usize> {
        self.peek().map(|_| self.at - self.line_start)
    }

    fn is_at_dash(&self) -> bool {
        self.text.as_bytes()[self.at..].starts_with(b"- ")
    }

    /// On to the next thing that is no comment.
    fn skip_blank_lines(&mut self) -> Option<()> {
        loop {
            self.skip_spaces();
            if self.peek() == Some(b'#') {
                let comment = self.text[self.at..].split('\n').next()?;
                let is_apart = self.at == self.line_start || self.text.as_bytes()[self.at - 1] == b' ';
                if !is_apart || !comment.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
                    return None;
                }
                self.at += comment.len();
            }
            if !self.take(b'\n') {
                return Some(());
            }
            self.line_start = self.at;
        }
    }

    /// The same where nothing more may stand on this line.
    fn end_line(&mut self) -> Option<()> {
        let line = self.line_start;
        self.skip_blank_lines()?;
        (self.line_start > line || self.peek().is_none()).then_some(())
    }

    fn scalar(&mut self) -> Option<Value<'a>> {
        let rest = &self.text.as_bytes()[self.at..];
        let is_inner = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b' ' | b'_' | b'-' | b'.' | b'/');
        let length = rest[..rest.iter().position(|byte| !is_inner(byte)).unwrap_or(rest.len())].trim_ascii_end().len();
        if length > LONGEST_SCALAR || !rest.first()?.is_ascii_alphanumeric() {
            return None;
        }
        let range = self.at..self.at + length;
        (self.at, self.count) = (range.end, self.count + 1);
        Some(Value::text(range.clone(), &self.text[range]))
    }

    /// Returns where its items begin on the stack.
    fn open(&mut self) -> Option<usize> {
        (self.depth, self.count) = (self.depth + 1, self.count + 1);
        (self.depth <= ceiling::NESTING).then_some(self.stack.len())
    }

    fn close(&mut self, base: usize) -> Option<Rc<[Value<'a>]>> {
        self.depth -= 1;
        (self.stack.len() - base <= ceiling::LIST).then(|| self.stack.drain(base..).collect())
    }

    /// A scalar, or brackets.
    fn inline(&mut self) -> Option<Value<'a>> {
        let (start, closing) = match self.peek()? {
            b'[' => (self.at, b']'),
            b'{' => (self.at, b'}'),
            _ => return self.scalar(),
        };
        let base = self.open()?;
        self.at += 1;
        self.skip_spaces();
        while !self.take(closing) {
            if self.stack.len() > base && !self.take(b',') {
                return None;
            }
            self.skip_spaces();
            if closing == b'}' {
                let key = self.scalar()?;
                self.stack.push(key);
                if !(self.take(b':') && self.skip_spaces()) {
                    return None;
                }
            }
            let item = self.inline()?;
            self.stack.push(item);
            self.skip_spaces();
        }
        let items = self.close(base)?;
        Some(Value::new(start..self.at, if closing == b'}' { Kind::Map(items) } else { Kind::List(items) }))
    }

    fn block_mapping(&mut self) -> Option<Value<'a>> {
        let (start, indent, base) = (self.at, self.column()?, self.open()?);
        while self.column() == Some(indent) && !self.is_at_dash() {
            let key = self.scalar()?;
            self.stack.push(key);
            if !self.take(b':') || !matches!(self.peek()?, b' ' | b'\n') {
                return None;
            }
            let value = self.value_of_key(indent)?;
            self.stack.push(value);
        }
        let end = self.stack[base..].last()?.range().end;
        (self.column() <= Some(indent)).then_some(Value::new(start..end, Kind::Map(self.close(base)?)))
    }

    fn value_of_key(&mut self, indent: usize) -> Option<Value<'a>> {
        let line = self.line_start;
        self.skip_blank_lines()?;
        if self.line_start == line {
            let value = self.inline()?;
            return self.end_line().map(|()| value);
        }
        match self.column()? {
            column if column >= indent && self.is_at_dash() => self.block_sequence(),
            column if column > indent => self.block_mapping(),
            _ => None,
        }
    }

    fn block_sequence(&mut self) -> Option<Value<'a>> {
        let (start, indent, base) = (self.at, self.column()?, self.open()?);
        while self.column() == Some(indent) && self.is_at_dash() {
            self.at += 1;
            self.skip_spaces();
            let (at, count) = (self.at, self.count);
            let mut item = self.inline()?;
            if self.peek() == Some(b':') {
                (self.at, self.count) = (at, count);
                item = self.block_mapping()?;
            } else {
                self.end_line()?;
            }
            self.stack.push(item);
        }
        let end = self.stack[base..].last()?.range().end;
        (self.column() <= Some(indent)).then_some(Value::new(start..end, Kind::List(self.close(base)?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Source;
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    const SAMPLE: &str = "\
# a comment
format: 1
timing: {slot: 1us, more: [a, b c, {}], none: [] }  # another
links:
- between: [a, s]
  ports:
    - 1
    - {at: 1.5us}

-   x-y/z
virtual_links:
  - name: a b
    hops:
    - {from: a, to: s}
    inner:
      key: value
last: word
";

    /// Where a block list starts is left out: the full parser skips its first dash if it is not indented.
    fn shape(value: &Value) -> String {
        match &value.kind {
            Kind::Text(text) => format!("{text:?}{:?}", value.range()),
            Kind::List(items) => format!("[{}]{}", items.iter().map(shape).collect::<String>(), value.range().end),
            Kind::Map(items) => format!("{{{}}}{:?}", items.iter().map(shape).collect::<String>(), value.range()),
            Kind::Faulty => "fault".into(),
        }
    }

    #[test]
    fn whatever_it_reads_it_reads_as_the_full_parser_does() {
        const PIECES: [&str; 24] = [
            "", "", " ", "  ", "\n", "\n  ", "- ", "-", ":", ": ", ",", "[", "]", "{", "}", "#", " #", "a", "'", "\t",
            "&a ", "---\n", "é", "...",
        ];
        assert!(parse(SAMPLE).is_some());
        let (mut random, mut read) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
        for _ in 0..20_000 {
            let mut text = SAMPLE.to_owned();
            for _ in 0..random.random_range(1..4) {
                let start = random.random_range(0..=text.len());
                let range = start..start + random.random_range(0..3);
                if text.get(range.clone()).is_some() {
                    text.replace_range(range, PIECES[random.random_range(0..PIECES.len())]);
                }
            }
            let Some(quick) = parse(&text) else { continue };
            let source = Source::new("text", text.clone());
            let full = super::super::parse_in_full(&source).unwrap_or_else(|error| panic!("{error}\n{text}"));
            assert_eq!(shape(&quick), shape(&full), "{text}");
            read += 1;
        }
        assert!(read > 2_000, "{read}");
    }
}
