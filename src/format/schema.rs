//! JSON Schema and XSD for editors, made from the same declarations that the readers follow.

use super::spec::{KeySpec, MAPPED_VALUE, NETWORK, RecordSpec, SCHEDULE, Type};
use quick_xml::escape::escape;
use serde_json::{Map, Value, json};

/// This matches a number and then a unit. Which spellings of a unit are known is left to the readers.
const QUANTITY: &str = r"\s*([+\-]?0+(\.0*)?|[+\-]?[0-9_.]+([eE][+\-]?[0-9]+)?\s*[a-df-zA-DF-Zµμ][a-zA-Z/]*)\s*";
const HEXADECIMAL: &str = "0[xX][0-9a-fA-F_]+";

pub fn network_json() -> String {
    json_schema(&NETWORK, "ttec network description")
}

pub fn schedule_json() -> String {
    json_schema(&SCHEDULE, "ttec schedule")
}

fn json_schema(record: &RecordSpec, title: &str) -> String {
    let mut schema = json!({"$schema": "https://json-schema.org/draft/2020-12/schema", "title": title});
    extend(&mut schema, json_record(record));
    let quantity = |example: &str| {
        let with_unit = json!({"type": "string", "pattern": format!("^{QUANTITY}$")});
        json!({"anyOf": [with_unit, {"const": 0}], "examples": [example]})
    };
    schema["$defs"] = json!({
        "name": {"type": ["string", "number", "boolean"], "minLength": 1},
        "time": quantity("500us"),
        "size": quantity("128B"),
        "speed": quantity("100Mbps"),
    });
    format!("{schema:#}\n")
}

fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}

fn json_record(record: &RecordSpec) -> Value {
    let property = |key: &KeySpec| {
        let mut schema = json!({"description": key.help});
        extend(&mut schema, json_type(&key.ty));
        (key.name.to_owned(), schema)
    };
    let required: Vec<_> = record.keys.iter().filter(|key| key.required).map(|key| key.name).collect();
    let properties: Map<_, _> = record.keys.iter().map(property).collect();
    let object =
        json!({"type": "object", "additionalProperties": false, "required": required, "properties": properties});
    if record.bare_name { json!({"anyOf": [json_type(&record.keys[0].ty), object]}) } else { object }
}

fn json_type(ty: &Type) -> Value {
    let array = |item: &Type| json!({"type": "array", "items": json_type(item)});
    match ty {
        Type::Name => json!({"$ref": "#/$defs/name"}),
        Type::Time => json!({"$ref": "#/$defs/time"}),
        Type::Size => json!({"$ref": "#/$defs/size"}),
        Type::Speed => json!({"$ref": "#/$defs/speed"}),
        Type::Flag => json!({"type": "boolean"}),
        Type::Integer(least, most) => {
            let pattern = format!("^([0-9]+|{HEXADECIMAL})$");
            json!({"type": ["integer", "string"], "minimum": least, "maximum": most, "pattern": pattern})
        }
        Type::Number(most) => json!({"type": "number", "minimum": 0, "maximum": most}),
        Type::Choice(choices) => json!({"enum": choices}),
        Type::Record(record) => json_record(record),
        Type::Repeated(_, item @ (Type::Name | Type::Size | Type::Time)) => {
            json!({"anyOf": [array(item), json_type(item)]})
        }
        Type::List(_, item) | Type::Repeated(_, item) => array(item),
        Type::Pair(_, item) => json!({"type": "array", "items": json_type(item), "minItems": 2, "maxItems": 2}),
        Type::Mapping(item) => json!({"type": "object", "additionalProperties": json_type(item)}),
        Type::Ignored => json!({}),
    }
}

pub fn network_xsd() -> String {
    let mut lines = vec![r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">"#.to_owned()];
    element(&mut lines, NETWORK.name, "", "A ttec network description.", &Type::Record(&NETWORK));
    lines.push("</xs:schema>".into());
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let mut depth = 0;
    for line in lines {
        depth -= usize::from(line.starts_with("</"));
        text += &format!("{}{line}\n", "  ".repeat(depth));
        depth += usize::from(!line.contains("</") && !line.ends_with("/>"));
    }
    text
}

fn documentation(help: &str) -> String {
    format!("<xs:annotation><xs:documentation>{}</xs:documentation></xs:annotation>", escape(help))
}

fn element(lines: &mut Vec<String>, name: &str, occurs: &str, help: &str, ty: &Type) {
    lines.extend([format!(r#"<xs:element name="{name}"{occurs}>"#), documentation(help)]);
    match ty {
        Type::Record(record) => complex_type(lines, record),
        Type::List(name, item) => {
            lines.extend(["<xs:complexType>".into(), "<xs:sequence>".into()]);
            element(lines, name, r#" minOccurs="0" maxOccurs="unbounded""#, help, item);
            lines.extend(["</xs:sequence>".into(), "</xs:complexType>".into()]);
        }
        Type::Mapping(_) => {
            lines.extend(["<xs:complexType>".into(), "<xs:sequence>".into()]);
            element(
                lines,
                MAPPED_VALUE.name,
                r#" minOccurs="0" maxOccurs="unbounded""#,
                help,
                &Type::Record(&MAPPED_VALUE),
            );
            lines.extend(["</xs:sequence>".into(), "</xs:complexType>".into()]);
        }
        _ => lines.push(simple_type(ty)),
    }
    lines.push("</xs:element>".into());
}

fn complex_type(lines: &mut Vec<String>, record: &RecordSpec) {
    lines.push("<xs:complexType>".into());
    if record.keys.iter().any(|key| key.element().is_some()) {
        lines.push(r#"<xs:choice minOccurs="0" maxOccurs="unbounded">"#.into());
        for (key, name) in record.keys.iter().filter_map(|key| Some((key, key.element()?))) {
            element(lines, name, "", key.help, if let Type::Repeated(_, item) = key.ty { item } else { &key.ty });
        }
        lines.push("</xs:choice>".into());
    }
    for key in record.keys {
        let (names, ty, required) = match &key.ty {
            Type::Pair(names, item) => (&names[..], *item, key.required),
            Type::Repeated(_, item @ (Type::Name | Type::Size)) => (&[key.name][..], *item, false),
            Type::Record(_) | Type::List(..) | Type::Repeated(..) | Type::Mapping(_) | Type::Ignored => continue,
            ty => (&[key.name][..], ty, key.required),
        };
        for name in names {
            let usage = if required { r#" use="required""# } else { "" };
            lines.push(format!(r#"<xs:attribute name="{name}"{usage}>"#));
            lines.extend([documentation(key.help), simple_type(ty), "</xs:attribute>".into()]);
        }
    }
    lines.push("</xs:complexType>".into());
}

fn simple_type(ty: &Type) -> String {
    let restriction = |base: &str, facets: String| {
        format!(r#"<xs:simpleType><xs:restriction base="xs:{base}">{facets}</xs:restriction></xs:simpleType>"#)
    };
    let pattern = |pattern: &str| restriction("string", format!(r#"<xs:pattern value="{pattern}"/>"#));
    let bounds = |least: i64, most: &dyn std::fmt::Display| {
        format!(r#"<xs:minInclusive value="{least}"/><xs:maxInclusive value="{most}"/>"#)
    };
    match ty {
        Type::Time | Type::Size | Type::Speed => pattern(QUANTITY),
        Type::Flag => restriction("boolean", String::new()),
        Type::Integer(least, most) => {
            let members = restriction("integer", bounds(*least, most)) + &pattern(HEXADECIMAL);
            format!("<xs:simpleType><xs:union>{members}</xs:union></xs:simpleType>")
        }
        Type::Number(most) => restriction("decimal", bounds(0, most)),
        Type::Choice(choices) => restriction(
            "token",
            choices.iter().map(|choice| format!(r#"<xs:enumeration value="{choice}"/>"#)).collect(),
        ),
        _ => restriction("string", r#"<xs:minLength value="1"/>"#.into()),
    }
}
