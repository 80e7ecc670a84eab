//! Where two decoded images differ, in words.

use serde_json::Value;

const MAX_DIFFERENCES: usize = 5;

pub fn differences(found: &Value, expected: &Value) -> Vec<String> {
    let mut all = Vec::new();
    walk("", found, expected, &mut all);
    if all.is_empty() {
        all.push("its padding, its layout or an unknown section differs".into());
    }
    all
}

/// Returns `None` if the two texts are the same but for their line ends.
pub fn first_differing_line(found: &[u8], expected: &[u8]) -> Option<String> {
    const MAX_SHOWN: usize = 160;
    let [found, expected] = [found, expected].map(String::from_utf8_lossy);
    let shown = |line: Option<&str>| match line {
        Some(line) => format!("`{}`", line.trim().chars().take(MAX_SHOWN).collect::<String>()),
        None => "the end of the file".into(),
    };
    let mut found = found.lines();
    let mut expected = expected.lines();
    for number in 1.. {
        match (found.next(), expected.next()) {
            (None, None) => break,
            (has, needs) if has == needs => {}
            (has, needs) => {
                return Some(format!("line {number} differs: it is {}, and should be {}", shown(has), shown(needs)));
            }
        }
    }
    None
}

fn walk(path: &str, found: &Value, expected: &Value, all: &mut Vec<String>) {
    match (found, expected) {
        _ if all.len() >= MAX_DIFFERENCES || found == expected => {}
        (Value::Object(a), Value::Object(b)) => {
            // These only follow from the rest.
            let keys = b
                .keys()
                .chain(a.keys().filter(|key| !b.contains_key(*key)))
                .filter(|key| !matches!(key.as_str(), "crc32" | "size"));
            for key in keys {
                walk(format!("{path} {key}").trim_start(), &found[key], &expected[key], all);
            }
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            for (n, (a, b)) in a.iter().zip(b).enumerate() {
                walk(&format!("{path}[{n}]"), a, b, all);
            }
        }
        (Value::Array(_), _) | (_, Value::Array(_)) => {
            let [has, needs] = [found, expected].map(|rows| rows.as_array().map_or(0, Vec::len));
            all.push(format!("{path} has {has} rows and should have {needs}"));
        }
        _ => all.push(format!("{path} is {found} and should be {expected}")),
    }
}
