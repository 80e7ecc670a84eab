//! The files in schemas/ are what `ttec schema` prints, and agree with the readers.

use crate::common::*;
use serde_json::{Value, json};

fn validator(file: &str) -> impl Fn(&str) -> bool {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler
        .add_resource("urn:schema", serde_json::from_slice(&std::fs::read(project(file)).unwrap()).unwrap())
        .unwrap();
    let index = compiler.compile("urn:schema", &mut schemas).unwrap();
    move |text| {
        let mut document: serde_yaml::Value = serde_yaml::from_str(text).unwrap();
        document.apply_merge().unwrap();
        schemas.validate(&json!(document), index).is_ok()
    }
}

#[test]
fn the_files_are_current_and_every_key_is_in_the_manual() {
    let manual = std::fs::read_to_string(project("docs/descriptions.md")).unwrap();
    for (kind, file) in
        [("network", "network.schema.json"), ("schedule", "schedule.schema.json"), ("xsd", "network.xsd")]
    {
        let printed = Folder::new().ttec(&format!("schema {kind}")).exits(0).out;
        assert!(
            printed == std::fs::read_to_string(project("schemas").join(file)).unwrap(),
            "run: ttec schema {kind} -o schemas/{file}"
        );
        let mut open = Vec::from_iter(serde_json::from_str::<Value>(&printed).ok());
        while let Some(value) = open.pop() {
            for (key, property) in value["properties"].as_object().into_iter().flatten() {
                assert!(property["description"].is_string() && manual.contains(&format!("`{key}`")), "{key}");
            }
            open.extend(
                value
                    .as_object()
                    .into_iter()
                    .flat_map(|object| object.values())
                    .chain(value.as_array().into_iter().flatten())
                    .cloned(),
            );
        }
    }
}

#[test]
fn the_json_schemas_accept_and_refuse_what_the_readers_do() {
    let (is_description, is_schedule) =
        (validator("schemas/network.schema.json"), validator("schemas/schedule.schema.json"));
    for name in ["tiny", "avionics", "launcher", "sja1105", "spreadsheet"] {
        assert!(is_description(&example(&format!("{name}.yaml"))), "{name}");
    }
    for (old, new) in [
        ("128B", "128"),
        ("size: 64B", "sise: 64B"),
        ("id: 100", "id: 70000"),
        ("[adc, sw1]", "[adc]"),
        ("format: 1", "format: 2"),
        ("id: 100", "class: be"),
        ("    from: adc\n", ""),
    ] {
        let text = replaced(&example("tiny.yaml"), old, new);
        assert!(!is_description(&text) && refusal(&text).kind() == ttec::ErrorKind::Input, "{new}");
    }
    let schedule = network(&example("launcher.yaml")).schedule(&quickly()).unwrap().to_yaml();
    assert!(is_schedule(&schedule));
    for (old, new) in [("at:", "when:"), ("channel: B", "channel: D"), ("us}", "}")] {
        let text = replaced(&schedule, old, new);
        assert!(!is_schedule(&text) && ttec::Schedule::parse("s", text.as_bytes()).is_err(), "{new}");
    }
}

#[test]
fn every_key_can_be_said_in_xml_too() {
    let [yaml, xml] = ["yaml", "xml"]
        .map(|form| ttec::Network::load(project(&format!("tests/fixtures/format-1/network.{form}"))).unwrap());
    assert!(images_of(&yaml) == images_of(&xml));
    assert!(validator("schemas/network.schema.json")(
        &std::fs::read_to_string(project("tests/fixtures/format-1/network.yaml")).unwrap()
    ));
}

#[test]
#[ignore = "needs xmllint"]
fn the_xsd_accepts_and_refuses_what_the_reader_does() {
    let folder = Folder::new();
    folder.ttec("schema xsd -o network.xsd").exits(0);
    let is_valid = |text: &str| {
        folder.write("net.xml", text);
        folder.run("xmllint", "--noout --nonet --schema network.xsd net.xml").code == 0
    };
    for path in ["examples/tiny.xml", "examples/avionics.xml", "tests/fixtures/format-1/network.xml"] {
        assert!(is_valid(&std::fs::read_to_string(project(path)).unwrap()), "{path}");
    }
    for (old, new) in [
        ("128B", "128"),
        ("size=\"64B", "sise=\"64B"),
        ("id=\"100", "id=\"70000"),
        (" b=\"sw1\"", ""),
        ("<to>fcc</to>", "<too>fcc</too>"),
    ] {
        let text = replaced(&example("tiny.xml"), old, new);
        assert!(!is_valid(&text) && refusal(&text).kind() == ttec::ErrorKind::Input, "{new}");
    }
}
