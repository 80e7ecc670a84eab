//! XML: a spanned element tree, and its mapping to the raw form. No entity is ever looked up outside the file.

use super::Problems;
use super::field::Field;
use super::spec::{KeySpec, MAPPED_VALUE, RecordSpec, Type};
use super::tree::{Excess, Value, ValueKind};
use crate::model::{Diagnostic, Source, ceiling, suggestion};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use std::ops::Range;
use std::sync::Arc;

/// An element takes about as much memory as this many values.
const ELEMENT_WEIGHT: usize = 3;

pub struct Element<'a> {
    /// The name has no namespace prefix.
    pub name: &'a str,
    /// This covers only the start tag.
    pub range: Range<usize>,
    pub attributes: Vec<Attribute<'a>>,
    pub children: Vec<Element<'a>>,
    pub text: String,
}

pub struct Attribute<'a> {
    pub name: &'a str,
    pub value: Value<'a>,
}

pub fn parse(source: &Arc<Source>) -> Result<Element<'_>, Diagnostic> {
    let text = source.text.as_str();
    let fail = |range: Range<usize>, cause: &str, help: &str| {
        Diagnostic::error("syntax", format!("not valid XML: {cause}")).at(&source.span(range), "here").with_help(help)
    };
    const ESCAPE: &str = "check the tags and quotes, and write & and < in text as &amp; and &lt;";
    if text.len() > ceiling::VALUES && text.bytes().filter(|b| matches!(b, b'<' | b'=')).count() > ceiling::VALUES {
        return Err(Excess::Values.at(&source.span(0..0)));
    }
    let mut reader = Reader::from_str(text);
    let mut open = Vec::<Element>::new();
    let mut root = None;
    let mut count = 0;
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|error| {
            let at = reader.error_position() as usize;
            fail(at..at + 1, &error.to_string(), ESCAPE)
        })?;
        let range = start..reader.buffer_position() as usize;
        let content = match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                if root.is_some() {
                    return Err(fail(range, "a second root element", "keep one root element"));
                }
                let element = element(text, tag, range.clone()).map_err(|cause| fail(range.clone(), &cause, ESCAPE))?;
                count += ELEMENT_WEIGHT + element.attributes.len();
                let siblings = open.last().map_or(0, |parent| parent.children.len());
                open.push(element);
                let checks = [
                    (open.len() > ceiling::NESTING, Excess::Nesting),
                    (siblings >= ceiling::LIST, Excess::List),
                    (count > ceiling::VALUES, Excess::Values),
                ];
                if let Some((_, excess)) = checks.into_iter().find(|&(over, _)| over) {
                    return Err(excess.at(&source.span(range)));
                }
                String::new()
            }
            Event::Text(content) => content.xml10_content().into(),
            Event::CData(content) => content.xml10_content().into(),
            Event::GeneralRef(_) => quick_xml::escape::unescape(&text[range.clone()])
                .map_err(|_| fail(range.clone(), "an unknown entity", "write the text out"))?
                .into(),
            Event::DocType(doctype) if doctype.xml10_content().contains('[') => {
                let range = range.start..range.start + "<!DOCTYPE".len();
                return Err(fail(
                    range,
                    "a DOCTYPE that declares entities or defaults",
                    "write their text out in place",
                ));
            }
            Event::Eof => break,
            _ => String::new(),
        };
        match open.last_mut() {
            Some(parent) if !(parent.text.is_empty() && content.trim().is_empty()) => parent.text += &content,
            None if !content.trim().is_empty() => {
                return Err(fail(range, "text outside the root element", "remove it"));
            }
            _ => {}
        }
        if matches!(event, Event::End(_) | Event::Empty(_)) {
            match (open.pop(), open.last_mut()) {
                (Some(closed), Some(parent)) => parent.children.push(closed),
                (closed, _) => root = closed,
            }
        }
    }
    if let Some(unclosed) = open.pop() {
        let help = format!("add </{}>, or check whether the file was cut short", unclosed.name);
        return Err(fail(unclosed.range, "an element is never closed", &help));
    }
    root.ok_or_else(|| fail(0..0, "there is no root element", "`ttec init network.xml` writes one to start from"))
}

fn element<'a>(text: &'a str, tag: &BytesStart, range: Range<usize>) -> Result<Element<'a>, String> {
    // The reader's pieces borrow from the text, so their addresses give their places in it.
    let place = |piece: &str| {
        let start = (piece.as_ptr() as usize).wrapping_sub(text.as_ptr() as usize);
        start..start.saturating_add(piece.len())
    };
    let borrowed = |piece: &str| text.get(place(piece)).unwrap_or_default();
    let local = |name: &str| borrowed(name).rsplit(':').next().unwrap_or_default();
    let mut attributes = Vec::new();
    for (n, attribute) in tag.attributes().enumerate() {
        let attribute = attribute.map_err(|error| error.to_string())?;
        let full = attribute.key.0;
        let name = local(full);
        if n == 256 {
            return Err("an element is over the limit of 256 attributes".into());
        }
        let about_xml = full == "xmlns" || full.starts_with("xmlns:") || full.starts_with("xml:");
        if about_xml || matches!(name, "schemaLocation" | "noNamespaceSchemaLocation") {
            continue;
        }
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| error.to_string())?;
        let at = place(&attribute.value);
        let raw = borrowed(&attribute.value);
        let value = if raw == value { Value::text(at, raw) } else { Value::text(at, value.into_owned()) };
        attributes.push(Attribute { name, value });
    }
    attributes.shrink_to_fit();
    Ok(Element { name: local(tag.name().0), range, attributes, children: Vec::new(), text: String::new() })
}

/// Maps elements to the raw form: scalars are attributes, and the rest are child elements.
pub struct Mapper<'p> {
    pub source: &'p Arc<Source>,
    pub problems: &'p Problems,
}

impl Mapper<'_> {
    pub fn record<'a>(&self, element: Element<'a>, record: &RecordSpec) -> Value<'a> {
        self.expect_no_text(&element);
        let mut pairs = Vec::new();
        let mut halves: Vec<(&KeySpec, [Option<Value>; 2])> = Vec::new();
        for Attribute { name, value } in element.attributes {
            let half = record.keys.iter().find_map(|key| match key.ty {
                Type::Pair(names, _) => Some((key, names.iter().position(|&half| half == name)?)),
                _ => None,
            });
            match half {
                Some((key, side)) => {
                    if !halves.iter().any(|(seen, _)| seen.name == key.name) {
                        halves.push((key, [None, None]));
                    }
                    for (seen, pair) in &mut halves {
                        if seen.name == key.name {
                            pair[side] = Some(value.clone());
                        }
                    }
                }
                None => pairs.push((name, value)),
            }
        }
        for (key, pair) in halves {
            pairs.push((key.name, Value::list(element.range.clone(), pair.into_iter().flatten().collect())));
        }
        let mut repeated: Vec<(&str, Vec<Value>)> = Vec::new();
        for child in element.children {
            let Some(key) = record.keys.iter().find(|key| key.element() == Some(child.name)) else {
                self.unknown(&child, record.keys.iter().filter_map(KeySpec::element).collect(), record);
                continue;
            };
            match key.ty {
                Type::Repeated(_, item) => {
                    let value = self.value(child, item);
                    match repeated.iter_mut().find(|(name, _)| *name == key.name) {
                        Some((_, items)) => items.push(value),
                        None => repeated.push((key.name, vec![value])),
                    }
                }
                _ => pairs.push((key.name, self.value(child, &key.ty))),
            }
        }
        pairs.extend(repeated.into_iter().map(|(name, items)| (name, Value::list(element.range.clone(), items))));
        Value::map(element.range, pairs)
    }

    fn value<'a>(&self, element: Element<'a>, ty: &Type) -> Value<'a> {
        if let Type::Record(record) = ty {
            return self.record(element, record);
        }
        if let Type::Mapping(_) = ty {
            return self.mapping(element);
        }
        for attribute in &element.attributes {
            let problem = Diagnostic::error("key", format!("<{}> takes no attributes", element.name));
            let help = format!("remove `{}`, and write the content between the tags", attribute.name);
            self.problems.add(problem.at(&self.source.span(attribute.value.range()), "here").with_help(help));
        }
        let Type::List(name, item) = ty else {
            for child in &element.children {
                self.misplaced(child, format!("<{}> holds text", element.name));
            }
            return Value::text(element.range, element.text.trim().to_owned());
        };
        self.expect_no_text(&element);
        let (items, others): (Vec<_>, Vec<_>) = element.children.into_iter().partition(|child| child.name == *name);
        for other in &others {
            self.misplaced(other, format!("<{}> holds <{name}> elements", element.name));
        }
        Value::list(element.range, items.into_iter().map(|child| self.value(child, item)).collect())
    }

    fn mapping<'a>(&self, element: Element<'a>) -> Value<'a> {
        const PAIR: Type = Type::Record(&MAPPED_VALUE);
        let list = self.value(element, &Type::List(MAPPED_VALUE.name, &PAIR));
        let mut flat = Vec::new();
        for pair in list.items() {
            // The pair is read only to report its errors.
            Field::root(pair, &PAIR, self.source, self.problems).record();
            if let (Some(from), Some(to)) = (pair.get("from"), pair.get("to")) {
                flat.extend([from.clone(), to.clone()]);
            }
        }
        Value::new(list.range(), ValueKind::Map(flat.into()))
    }

    fn expect_no_text(&self, element: &Element) {
        if !element.text.trim().is_empty() {
            let problem = Diagnostic::error("key", format!("<{}> holds stray text", element.name))
                .at(&self.source.span(element.range.clone()), "inside this element")
                .with_help("put the text in an attribute, a child element or a comment");
            self.problems.add(problem);
        }
    }

    fn unknown(&self, child: &Element, known: Vec<&str>, record: &RecordSpec) {
        let help = match suggestion(child.name, known.iter().copied()) {
            _ if record.keys.iter().any(|key| key.name == child.name && key.element().is_none()) => {
                format!("write it as an attribute: {}=\"...\"", child.name)
            }
            Some(name) => format!("did you mean <{name}>?"),
            None if known.is_empty() => "this element has attributes only".into(),
            None => format!("the elements here are {}", known.join(", ")),
        };
        self.misplaced(child, help);
    }

    fn misplaced(&self, child: &Element, help: String) {
        let problem = Diagnostic::error("key", format!("unknown element <{}>", child.name));
        self.problems.add(problem.at(&self.source.span(child.range.clone()), "not expected here").with_help(help));
    }
}
