//! Files of format 1, which every later release must open whole. They are never regenerated.

use crate::common::*;

#[test]
fn format_1_still_verifies_and_gives_the_same_images() {
    for (description, build) in [("network.yaml", "network"), ("network.xml", "network"), ("chips.yaml", "chips")] {
        let (frozen, folder) = (project("tests/fixtures/format-1"), Folder::new());
        let ttec = |arguments: &str, operand: &str| {
            Run::of(folder.command(TTEC, arguments).arg(frozen.join(build).join(operand)).arg(frozen.join(description)))
        };
        ttec("build -o out --schedule", "schedule.yaml").exits(0);
        assert!(folder.files("out/images") == folder.files(frozen.join(build).join("images").to_str().unwrap()));
        Run::of(folder.command(TTEC, "verify").arg(frozen.join(description)).arg(frozen.join(build))).exits(0);
    }
}
