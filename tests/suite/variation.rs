//! The same network, saved or typed another way, gives the same images.

use crate::common::*;
use ttec::{Network, Schedule};

fn images(bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    images_of(&Network::parse("net", bytes).unwrap())
}

pub fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |mark: &str, bytes: fn(u16) -> [u8; 2]| format!("{mark}{text}").encode_utf16().flat_map(bytes).collect();
    vec![
        format!("\u{feff}{text}").into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('é', "e\u{301}").into(),
        text.trim_end().into(),
    ]
}

#[test]
fn yaml_and_xml_agree() {
    for name in ["tiny", "avionics"] {
        assert!(
            images(example(&format!("{name}.yaml")).as_bytes()) == images(example(&format!("{name}.xml")).as_bytes())
        );
    }
}

#[test]
fn encodings_and_line_ends() {
    for name in ["tiny.yaml", "tiny.xml"] {
        let text = example(name).replace("display", "écran–1").replace("500us", "500 µs");
        let expected = images(text.as_bytes());
        as_saved(&text)
            .iter()
            .enumerate()
            .for_each(|(n, bytes)| assert!(images(bytes) == expected, "{name}, form {n}"));
    }
}

#[test]
fn a_code_page_is_taken_from_the_declaration_or_else_said_to_be_a_guess() {
    let text = example("tiny.xml").replace("display", "экран");
    let declared = encoding_rs::WINDOWS_1251.encode(&text.replace("UTF-8", "windows-1251")).0.into_owned();
    assert!(images(&declared) == images(text.as_bytes()));
    let guessed = encoding_rs::WINDOWS_1252.encode(&example("tiny.yaml").replace("display", "écran")).0.into_owned();
    assert!(Network::parse("net", &guessed).unwrap().warnings()[0].message().contains("Windows-1252"));
    assert_mentions(&Network::parse("net", b"name: \xfd\xea\xf0\xe0\xed").err().unwrap(), "save the file as UTF-8");
    assert!(Network::parse("net", b"name: \xc3\xa9 \xff").is_err());
}

#[test]
fn a_schedule_in_any_form_and_order() {
    let network = network(&example("tiny.yaml").replace("display", "écran"));
    let text = network.schedule(&quickly()).unwrap().to_yaml();
    let mut document: serde_json::Value = serde_yaml::from_str(&text).unwrap();
    let vls = document["virtual_links"].as_array_mut().unwrap();
    vls.reverse();
    vls.iter_mut().for_each(|vl| vl["hops"].as_array_mut().unwrap().reverse());
    for bytes in as_saved(&text).into_iter().chain([document.to_string().into()]) {
        assert_eq!(network.verify(&Schedule::parse("s", &bytes).unwrap()).unwrap().to_yaml(), text);
    }
}

#[test]
fn yaml_as_people_type_it() {
    let text = example("tiny.yaml");
    let json = serde_yaml::from_str::<serde_json::Value>(&text).unwrap();
    let merged = text
        .replace("    from: fcc\n", "    <<: [*sent, {size: 999B}]\n")
        .replace("virtual_links:", "templates: [&sent {from: fcc, period: 9ms}]\nvirtual_links:");
    let spelled = text
        .replace("100Mbps", "100 Mbit/s")
        .replace("64B", "64 bytes")
        .replace("2ms", "2000 µs")
        .replace("id: 100", "id: 0x64")
        .replace("id: 101", "id: 0101");
    for variant in [
        json.to_string(),
        serde_json::to_string_pretty(&json).unwrap().replace("  ", "\t"),
        merged,
        spelled,
        format!("%YAML 1.2\n---\n{text}...\n"),
        text.replace("to: [adc]", "to: adc"),
    ] {
        assert!(images(variant.as_bytes()) == images(text.as_bytes()), "{variant}");
    }
}

#[test]
fn xml_as_tools_write_it() {
    let text = example("tiny.xml");
    let prefixed = text
        .replace("</", "<\0")
        .replace("<!", "\u{1}")
        .replace("<?", "\u{2}")
        .replace("<\0", "\0")
        .replace('<', "<t:");
    let prefixed = prefixed
        .replace('\0', "</t:")
        .replace('\u{1}', "<!")
        .replace('\u{2}', "<?")
        .replace("<t:network ", "<t:network xmlns:t='urn:x' ");
    for variant in [
        prefixed,
        text.replace("<network ", "<network xmlns='urn:x' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:schemaLocation='urn:x n.xsd' "),
        text.replace("<to>fcc</to>", "<to>\n <![CDATA[fcc]]>\n</to>").replace("<to>display</to>", "<to>dis<!-- c -->pl&#97;y</to>"),
        text.replace("<network ", "<!DOCTYPE network SYSTEM 'absent.dtd'><?pi x?><network ").replace("air data", "air&#x20;data"),
    ] {
        assert!(images(variant.as_bytes()) == images(text.as_bytes()), "{variant}");
    }
}

#[test]
fn awkward_names_stay_text_and_get_safe_distinct_files() {
    let names = [
        "007",
        "7",
        "no",
        "null",
        "~",
        "1e3",
        "Fcc",
        "fcc",
        "CON",
        "nul.x",
        "../up",
        "a/b",
        "a:b, #c",
        "飛行",
        "飛機",
        "it's \"q\"",
        "x.",
        "-rf",
        "s.sja1105",
        "<script>",
    ];
    let quoted = |name: &str| {
        if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '~') {
            name.to_owned()
        } else {
            serde_json::to_string(name).unwrap()
        }
    };
    let mut text = format!(
        "format: 1\ndefaults: {{speed: 1Gbps}}\nswitches: [s]\nend_systems: [a, {}]\nlinks:\n- between: [a, s]\n",
        names.map(quoted).join(", ")
    );
    text.extend(names.map(|name| format!("- between: [{}, s]\n", quoted(name))));
    text += "virtual_links:\n";
    text.extend(
        names.map(|name| format!("- {{name: {0}, from: {0}, to: [a], size: 64B, period: 1ms}}\n", quoted(name))),
    );
    let folder = Folder::built(&text);
    folder.ttec("verify net.yaml out/schedule.yaml").exits(0);
    folder.ttec("verify net.yaml out/images").exits(0);

    let schedule: serde_yaml::Value = serde_yaml::from_str(&folder.text("out/schedule.yaml")).unwrap();
    let written: Vec<_> =
        schedule["virtual_links"].as_sequence().unwrap().iter().map(|vl| vl["name"].as_str().unwrap()).collect();
    assert_eq!(written, names);
    let files: std::collections::BTreeSet<_> =
        folder.files("out/images").keys().map(|file| file.to_lowercase()).collect();
    assert_eq!(files.len(), names.len() + 2);
    assert!(files.iter().all(|file| file.is_ascii()
        && !file.contains(['/', ':', '"', '<'])
        && !file.starts_with(['.', '-'])
        && !file.starts_with("con.")
        && !file.starts_with("nul.")));
    let manifest: serde_json::Value = serde_json::from_str(&folder.text("out/manifest.json")).unwrap();
    assert_eq!(named(&manifest["devices"], "007")["file"], "images/007.bin");
    assert_eq!(
        folder.json(&format!("inspect out/{}", named(&manifest["devices"], "飛行")["file"].as_str().unwrap()))["device"],
        "飛行"
    );
}
