//! Writes a drafted description as tidy YAML or XML, with its keys in the usual order.

use crate::format::spec::{KeySpec, NETWORK, RecordSpec, Type};
use crate::format::yaml::scalar;
use crate::model::is_printable;
use quick_xml::escape::escape;
use serde_json::{Value, json};

/// Moves what every link or switch says alike to `defaults`.
fn tidied(draft: &Value) -> Value {
    let mut draft = draft.clone();
    for (list, key, default) in
        [("links", "speed", "speed"), ("links", "propagation", "propagation"), ("switches", "delay", "switch_delay")]
    {
        let Some(items) = draft[list].as_array_mut() else { continue };
        let Some(shared) = items.first().map(|item| item[key].clone()) else { continue };
        if items.iter().any(|item| item[key] != shared) {
            continue;
        }
        for item in items.iter_mut().filter_map(Value::as_object_mut) {
            item.remove(key);
        }
        if !shared.is_null() && shared != "0ns" {
            draft["defaults"][default] = shared;
        }
    }
    draft["format"] = json!(1);
    draft
}

fn fields<'a>(value: &'a Value, record: &'a RecordSpec) -> impl Iterator<Item = (&'a KeySpec, &'a Value)> {
    let is_empty = |value: &Value| value.is_null() || value.as_object().is_some_and(|object| object.is_empty());
    record.keys.iter().map(move |key| (key, &value[key.name])).filter(move |(_, value)| !is_empty(value))
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

pub fn yaml(draft: &Value, comments: &[String]) -> String {
    let mut text: String = comments.iter().map(|comment| format!("# {comment}\n")).collect();
    for (key, value) in fields(&tidied(draft), &NETWORK) {
        match key.ty {
            Type::List(_, item) if !items(value).is_empty() => {
                text += &format!("{}:\n", key.name);
                text.extend(items(value).iter().map(|value| format!("  - {}\n", flow(value, item))));
            }
            _ => text += &format!("{}: {}\n", key.name, flow(value, &key.ty)),
        }
    }
    text
}

/// Writes the value on one line, in YAML's flow style.
pub fn flow(value: &Value, ty: &Type) -> String {
    match ty {
        Type::Name => scalar(&plain(value)).into(),
        Type::Record(record)
            if record.bare_name && fields(value, record).count() == 1 && !value[record.keys[0].name].is_null() =>
        {
            flow(&value[record.keys[0].name], &record.keys[0].ty)
        }
        Type::Record(record) => {
            format!(
                "{{{}}}",
                fields(value, record)
                    .map(|(key, value)| format!("{}: {}", key.name, flow(value, &key.ty)))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
        Type::List(_, item) | Type::Repeated(_, item) | Type::Pair(_, item) => {
            format!("[{}]", items(value).iter().map(|value| flow(value, item)).collect::<Vec<_>>().join(", "))
        }
        _ => plain(value),
    }
}

/// Unprintable characters become references, which the reader names instead of taking them for white space.
fn escaped(value: &Value) -> String {
    let spelled = |c: char| if is_printable(c) { c.to_string() } else { format!("&#{};", u32::from(c)) };
    escape(plain(value)).chars().map(spelled).collect()
}

pub fn xml(draft: &Value, comments: &[String]) -> String {
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    // A comment may not hold two hyphens in a row.
    text.extend(
        comments.iter().map(|comment| format!("<!-- {} -->\n", comment.replace("--", "- -").replace("--", "- -"))),
    );
    element(&mut text, 0, NETWORK.name, &tidied(draft), &Type::Record(&NETWORK));
    text
}

fn element(text: &mut String, depth: usize, name: &str, value: &Value, ty: &Type) {
    let indent = "  ".repeat(depth);
    let mut attributes = String::new();
    let mut inner = String::new();
    let mut attribute = |name: &str, value: &Value| attributes += &format!(" {name}=\"{}\"", escaped(value));
    match ty {
        Type::Record(record) => {
            for (key, value) in fields(value, record) {
                match &key.ty {
                    Type::Pair(names, _) => {
                        for (name, value) in names.iter().zip(items(value)) {
                            attribute(name, value);
                        }
                    }
                    Type::Repeated(name, item) => {
                        for value in items(value) {
                            element(&mut inner, depth + 1, name, value, item);
                        }
                    }
                    Type::Record(_) | Type::List(..) => element(&mut inner, depth + 1, key.name, value, &key.ty),
                    _ => attribute(key.name, value),
                }
            }
        }
        Type::List(name, item) => {
            for value in items(value) {
                element(&mut inner, depth + 1, name, value, item);
            }
        }
        _ => {
            *text += &format!("{indent}<{name}>{}</{name}>\n", escaped(value));
            return;
        }
    }
    *text += &if inner.is_empty() {
        format!("{indent}<{name}{attributes}/>\n")
    } else {
        format!("{indent}<{name}{attributes}>\n{inner}{indent}</{name}>\n")
    };
}
