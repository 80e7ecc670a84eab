//! YAML and JSON. The only module that knows the YAML crate.
//!
//! It takes serde-saphyr's events and not its serde layer, which stops at the first error and turns `007` into 7.

use super::tree::{Excess, Value, ValueKind};
use crate::model::{Diagnostic, Source, ceiling, is_printable};
use serde_saphyr::granit_parser::{Event, Parser, ScalarStyle, ScanError, Span};
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

struct Anchored<'a> {
    value: Value<'a>,
    /// An alias of it expands to this many values.
    weight: usize,
}

/// A list or mapping whose end has not been read yet.
struct OpenCollection {
    start: usize,
    /// Where its items begin on the stack.
    base: usize,
    anchor: usize,
    count_before: usize,
    has_merge: bool,
}

pub fn parse(source: &Arc<Source>) -> Result<Value<'_>, Diagnostic> {
    let text = source.text.as_str();
    // Counting separators is a hundred times quicker than parsing them.
    if text.len() > ceiling::VALUES
        && text.bytes().filter(|b| matches!(b, b',' | b':' | b'\n')).count() > ceiling::VALUES
    {
        return Err(Excess::Values.at(&source.span(0..0)));
    }
    let alias_budget = (100_000 + 10 * text.len()).min(ceiling::VALUES);
    let mut stack = Vec::<Value>::new();
    let mut open = Vec::<OpenCollection>::new();
    let mut anchors = HashMap::<usize, Anchored>::new();
    let mut count = 0;
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| syntax(source, &error))?;
        let range = bytes(&span);
        let excess = |excess: Excess| Err(excess.at(&source.span(range.start..range.start + 1)));
        match event {
            Event::Scalar { value, style, anchor_id, .. } => {
                let plain = matches!(style, ScalarStyle::Plain { .. });
                if let Some(parent) = open.last_mut() {
                    parent.has_merge |= plain && value == "<<";
                }
                // The parser spells a missing value `~`.
                let missing = plain && value == "~" && text.get(range.clone()) != Some("~");
                let value = Value::text(range.clone(), if missing { Cow::Borrowed("") } else { value });
                let weight = 1 + range.len() / 64;
                if anchor_id != 0 {
                    anchors.insert(anchor_id, Anchored { value: value.clone(), weight });
                }
                stack.push(value);
                count += weight;
            }
            Event::Alias { anchor_id, .. } => {
                let Some(Anchored { value, weight }) = anchors.get(&anchor_id) else {
                    let problem = Diagnostic::error("syntax", "an alias stands inside its own anchor");
                    return Err(problem.at(&source.span(range), "here").with_help("write the value out"));
                };
                count += weight;
                if count > alias_budget {
                    return excess(Excess::Aliases(alias_budget));
                }
                stack.push(Value::new(range.clone(), value.kind.clone()));
            }
            Event::SequenceStart { anchor_id, .. } | Event::MappingStart { anchor_id, .. } => {
                if open.len() == ceiling::NESTING {
                    return excess(Excess::Nesting);
                }
                let base = stack.len();
                open.push(OpenCollection {
                    start: range.start,
                    base,
                    anchor: anchor_id,
                    count_before: count,
                    has_merge: false,
                });
                count += 1;
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let Some(closed) = open.pop() else { continue };
                let last = stack[closed.base..].last().map_or(closed.start, |item| item.range().end);
                // A block ends where the next thing starts, which is no part of it.
                let bracket = matches!(text.as_bytes().get(range.start), Some(b']' | b'}'));
                let end = if bracket { range.start + 1 } else { last };
                let items = stack.split_off(closed.base);
                let kind = match event {
                    Event::SequenceEnd { .. } => ValueKind::List(items.into()),
                    _ if closed.has_merge => ValueKind::Map(merged(&items).into()),
                    _ => ValueKind::Map(items.into()),
                };
                let value = Value::new(closed.start..end, kind);
                if closed.anchor != 0 {
                    anchors
                        .insert(closed.anchor, Anchored { value: value.clone(), weight: count - closed.count_before });
                }
                stack.push(value);
            }
            _ => {}
        }
        if count > ceiling::VALUES {
            return excess(Excess::Values);
        }
        if stack.len() - open.last().map_or(0, |parent| parent.base) > ceiling::LIST {
            return excess(Excess::List);
        }
    }
    let mut documents = stack.into_iter().filter(|document| !document.is_null());
    match (documents.next(), documents.next()) {
        (Some(document), None) => Ok(document),
        (None, _) => Err(Diagnostic::error("syntax", format!("{} is empty", source.name))
            .with_help("`ttec init` writes a description to start from")),
        (_, Some(second)) => Err(Diagnostic::error("syntax", "the file holds more than one document")
            .at(&source.span(second.range().start..second.range().start + 1), "the second starts here")
            .with_help("remove the `---` before it, or move it to a file of its own")),
    }
}

/// Expands `<<`: a mapping's own keys win, then the earlier of the merged mappings.
fn merged<'a>(flat: &[Value<'a>]) -> Vec<Value<'a>> {
    let is_map = |value: &Value| matches!(value.kind, ValueKind::Map(_));
    let mut result = Vec::new();
    let mut templates = Vec::new();
    for pair in flat.chunks_exact(2) {
        match (pair[0].as_text(), &pair[1].kind) {
            (Some("<<"), ValueKind::Map(_)) => templates.push(&pair[1]),
            (Some("<<"), ValueKind::List(items)) if items.iter().all(is_map) => templates.extend(items.iter()),
            _ => result.extend_from_slice(pair),
        }
    }
    let mut taken: HashSet<_> = flat.iter().step_by(2).filter_map(Value::as_text).collect();
    for template in templates {
        // A key that one template repeats stays repeated, and is reported as such.
        let new = template.pairs().filter(|(key, _)| key.as_text().is_none_or(|key| !taken.contains(key)));
        result.extend(new.flat_map(|(key, value)| [key.clone(), value.clone()]));
        taken.extend(template.pairs().filter_map(|(key, _)| key.as_text()));
    }
    result
}

fn bytes(span: &Span) -> Range<usize> {
    span.byte_range().unwrap_or(span.start.index()..span.end.index())
}

fn syntax(source: &Arc<Source>, error: &ScanError) -> Diagnostic {
    let at = error.marker().byte_offset().unwrap_or(error.marker().index());
    let span = source.span(at..at + 1);
    let line = &source.text[source.line_at(span.range().start).bytes];
    let help = match error.info() {
        info if info.contains("recursion") || info.contains("nesting") => return Excess::Nesting.at(&span),
        _ if line.contains('\u{a0}') => "this line has a no-break space, as pasted text does; type a plain one",
        _ if source.text.trim_start().starts_with("```") => "remove the Markdown fence round the text",
        _ if line.contains('\t') => "indent with spaces, not tabs",
        _ => "check the indentation and brackets up to here, and quote a name that holds any of : , [ ] { } # & * !",
    };
    Diagnostic::error("syntax", format!("not valid YAML: {}", error.info())).at(&span, "here").with_help(help)
}

/// Writes a name as a YAML scalar that every reader, of YAML 1.1 or 1.2, takes for this very text.
pub fn scalar(text: &str) -> Cow<'_, str> {
    const KEYWORDS: [&str; 11] = ["y", "n", "yes", "no", "on", "off", "true", "false", "null", "inf", "nan"];
    let plain = text.starts_with(char::is_alphabetic)
        && !text.ends_with(' ')
        && text.chars().all(|c| c.is_alphanumeric() || matches!(c, ' ' | '_' | '-' | '.' | '/'))
        && !KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(text));
    if plain {
        return text.into();
    }
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if is_printable(c) => c.to_string(),
        _ => format!("\\u{:04X}", u32::from(c)),
    });
    format!("\"{}\"", escaped.collect::<String>()).into()
}
