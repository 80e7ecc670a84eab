//! Tasks: their rules, their proofs, and what every command makes of them.

use crate::common::*;
use serde_json::json;

/// x goes from a to b, and y from b to c. With no waiting, each takes 10 us and 9.04 us.
fn cell(timing: &str, tasks: &[&str], more: &str) -> String {
    let vls = ["x, from: a, to: b", "y, from: b, to: c"].map(|ends| format!("name: {ends}, size: 105B, period: 1ms"));
    let tasks: String = tasks.iter().map(|task| format!("  - {{name: {task}}}\n")).collect();
    format!("{}tasks:\n{tasks}{more}", star(timing, "", &vls.each_ref().map(String::as_str)))
}

const LAW: &str = "law, device: b, wcet: 100us, period: 1ms";
const LOG: &str = "log, device: b, wcet: 300us, period: 2ms";

fn chain(bounds: &str) -> String {
    format!("chains: [{{name: loop, steps: [x, {{task: law}}, y], {bounds}}}]\n")
}

/// x is sent at 0, and y at 200 us.
fn starting(tasks: &[(&str, &str)]) -> String {
    let tasks: String = tasks.iter().map(|(name, at)| format!("  - {{name: {name}, at: {at}}}\n")).collect();
    schedule(&[("x", "a s 0, s b 12us"), ("y", "b s 200us, s c 212us")]) + "tasks:\n" + &tasks
}

fn with_tick(description: &str, tick: &str) -> String {
    replaced(description, "[a, b, c]", &format!("[a, {{name: b, tick: {tick}}}, c]"))
}

#[test]
fn the_precision_is_added_after_a_vl_and_not_after_a_task() {
    let net = network(&cell("precision: 1us", &[LAW], &chain("max_latency: 2ms")));
    let latency = |at| judge(&net, &starting(&[("law", at)])).unwrap().chains()[0].latency.as_nanos();
    // x has arrived at 21.04 us, which the receiver's clock may show as 22.04 us.
    assert_eq!(["22us", "23us", "100us", "101us"].map(latency), [1_221_040, 221_040, 221_040, 1_221_040]);
}

#[test]
fn each_rule_on_a_start_is_checked_and_says_what_to_change() {
    let bounded = format!("{LAW}, release: 20us, deadline: 500us");
    let pinned = format!("{LAW}, offset: 40us");
    for (task, at, rule, words) in [
        (LAW, "901us", "period", "move it to 900us or earlier"),
        (LAW, "-1us", "period", "move it to 0us or later"),
        (LAW, "1500ns", "raster", "move it to 1us or 2us"),
        (&bounded, "19us", "window", "starts before its release"),
        (&bounded, "401us", "window", "move it to 400us or earlier"),
        (&pinned, "41us", "window", "after its pinned offset"),
    ] {
        let error = judge(&network(&cell("", &[task], "")), &starting(&[("law", at)])).unwrap_err();
        let violations = error.violations();
        assert_eq!(violations.iter().map(|it| (it.rule, &*it.tasks[0])).collect::<Vec<_>>(), [(rule, "law")], "{at}");
        assert_mentions(&error, words);
    }
    for (task, at) in [(LAW, "900us"), (&bounded, "20us"), (&bounded, "400us"), (&pinned, "40us")] {
        judge(&network(&cell("", &[task], "")), &starting(&[("law", at)])).unwrap();
    }
    let ticked = network(&with_tick(&cell("", &[LAW], ""), "50us"));
    assert_mentions(&judge(&ticked, &starting(&[("law", "60us")])).unwrap_err(), "move it to 50us or 100us");
}

#[test]
fn tasks_of_one_core_may_touch_and_may_not_overlap_even_across_the_end_of_the_cycle() {
    let net = network(&cell("cross_period: true", &[LAW, LOG], ""));
    let with_log_at = |at| judge(&net, &starting(&[("law", "50us"), ("log", at)]));
    with_log_at("150us").unwrap();
    with_log_at("1750us").unwrap();
    assert_mentions(&with_log_at("1149us").unwrap_err(), "`law` runs into `log` on b core 0 by 1us");
    let error = with_log_at("1751us").unwrap_err();
    assert_eq!(error.violations()[0].rule, "processor");
    assert_mentions(&error, "move `law` to 51us, or `log` to 1750us");
    let two_cores = network(&cell("", &[LAW, &format!("{LOG}, core: 1")], ""));
    judge(&two_cores, &starting(&[("law", "0"), ("log", "0")])).unwrap();
}

#[test]
fn a_schedule_must_have_each_task_once() {
    let net = network(&cell("", &[LAW], ""));
    assert_mentions(&judge(&net, &starting(&[])).unwrap_err(), "`law` is missing from the schedule");
    assert_mentions(&judge(&net, &starting(&[("lav", "0")])).unwrap_err(), "did you mean `law`?");
    assert_mentions(&judge(&net, &starting(&[("law", "0"), ("law", "0")])).unwrap_err(), "listed twice");
}

#[test]
fn a_chain_must_end_by_its_deadline() {
    let with_deadline = |deadline: &str| network(&cell("", &[LAW], &chain(&format!("deadline: {deadline}"))));
    let given = starting(&[("law", "30us")]);
    judge(&with_deadline("221.04us"), &given).unwrap().images().unwrap();
    assert_mentions(&judge(&with_deadline("221.039us"), &given).unwrap_err(), "1ns after its deadline");
    let tightest = with_deadline("139.04us").schedule(&quickly()).unwrap();
    assert_eq!(tightest.tasks()[0].offset.as_micros(), 20);
    let error = with_deadline("139us").schedule(&quickly()).unwrap_err();
    assert_mentions(&error, "raise the `deadline` of the chain `loop` to 140us");
    assert_mentions(&with_deadline("100us").schedule(&quickly()).unwrap_err(), "100us in tasks");
}

#[test]
fn a_wrong_task_is_refused_with_its_remedy() {
    let steps = |steps: &str| format!("chains: [{{name: loop, steps: [{steps}]}}]");
    for (tasks, more, words) in [
        (&["law, device: s, wcet: 1us, period: 1ms"][..], String::new(), "only end systems run tasks"),
        (&["law, device: b, wcet: 0us, period: 1ms"], String::new(), "use 100ns to 1s"),
        (&["law, device: b, period: 1ms"], String::new(), "add `wcet`"),
        (&[LAW, LAW], String::new(), "two tasks are named `law`"),
        (&[LAW], steps("x, law"), "write `{task: law}`"),
        (&[LAW], steps("{task: x}"), "it is a VL"),
        (&[LAW], steps("{task: law, vl: x}"), "a step is a VL or a task"),
        (&[LAW], steps("y, {task: law}"), "`law` runs on b, which does not receive `y`"),
        (&[LAW], steps("{task: law}, x"), "add a VL from b to a"),
    ] {
        let error = refusal(&cell("", tasks, &more));
        assert_mentions(&error, words);
        assert_eq!(error.diagnostics().count(), 1, "{error}");
    }
    assert_mentions(&refusal(&with_tick(&cell("", &[LAW], ""), "300us")), "use 1.2ms, or a finer `tick`");
}

#[test]
fn what_no_core_can_do_is_proved_and_told_in_the_words_of_tasks() {
    let task = |name: &str, keys: &str| format!("{name}, device: b, {keys}");
    let cases = [
        (
            vec![task("p", "wcet: 700us, period: 1ms"), task("q", "wcet: 700us, period: 1ms")],
            "b core 0 would be 140.0 % full",
        ),
        (
            vec![task("p", "wcet: 600us, period: 2ms"), task("q", "wcet: 500us, period: 3ms")],
            "can never share b core 0",
        ),
        (vec![task("p", "wcet: 2ms, period: 1ms")], "the task `p` takes 2ms, more than its period"),
        (vec![task("p", "wcet: 90us, period: 1ms, release: 20us, deadline: 100us")], "cannot end before 110us"),
        (
            ["p", "q"].map(|name| task(name, "wcet: 90us, period: 1ms, deadline: 150us")).to_vec(),
            "two tasks always collide",
        ),
        (
            vec![
                task("p", "wcet: 400us, period: 2ms"),
                task("q", "wcet: 400us, period: 3ms"),
                task("r", "wcet: 400us, period: 5ms"),
            ],
            "shorten the `wcet` of",
        ),
    ];
    for (tasks, words) in cases {
        let folder = Folder::with(&cell("", &tasks.iter().map(String::as_str).collect::<Vec<_>>(), ""));
        let result = folder.ttec("build net.yaml --json").exits(1).says(words).json();
        assert_eq!(items(&result["conflicting_tasks"]).len(), tasks.len(), "{result}");
        assert_eq!(result["conflict"], json!([]));
    }
    let ticked = with_tick(&cell("", &[LAW, &LAW.replace("law", "other")], ""), "1ms");
    Folder::with(&ticked).ttec("check net.yaml").exits(1).says("the tasks alone take 20.0 %, so use a finer `tick`");
}

#[test]
fn keep_carries_tasks_over_from_images_and_diff_shows_what_moved() {
    let folder = Folder::with(&cell("", &[LAW, LOG], ""));
    folder.write("s.yaml", starting(&[("law", "50us"), ("log", "150us")]));
    folder.ttec("build net.yaml --schedule s.yaml -o old").exits(0);
    assert_eq!(folder.json("inspect old/images/b.bin")["tables"]["tasks"][1]["offset_ns"], 150_000);
    folder.write("net.yaml", cell("", &[&LAW.replace("100us", "120us"), LOG], ""));
    folder.ttec("verify net.yaml old").exits(1).says("`law` runs into `log`");
    let result = folder.json("build net.yaml --keep old/images");
    assert_eq!(json!([result["search"]["kept"], result["search"]["tasks_placed_anew"]]), json!([3, ["law"]]));
    assert_eq!(named(&result["tasks"], "log")["start_ns"], 150_000);
    let diff = folder.ttec("diff net.yaml old out").exits(0).says("task     law: 50us to");
    diff.says("Load again: b\n").says("wcet is 120us (was 100us)");
}

#[test]
fn an_image_whose_task_was_changed_is_refused() {
    let folder = Folder::built(&cell("", &[LAW], ""));
    let mut image = folder.bytes("out/images/b.bin");
    let row = word(&image, entries(&image).last().unwrap() + 8);
    image[row + 16] ^= 1;
    reseal(&mut image);
    folder.write("out/images/b.bin", image);
    folder.ttec("verify net.yaml out/images").exits(1).says("wcet_ns");
}

#[test]
fn a_sheet_and_xml_give_the_same_tasks_as_yaml() {
    let folder = Folder::with(&cell("", &[LAW, &format!("{LOG}, core: 1, partition: slow")], ""));
    let expected = folder.json("build net.yaml")["tasks"].clone();
    folder.write("tasks.csv", "Task,Device,Core,WCET (us),Period (ms),Partition\nlaw,b,,100,1,\nlog,b,1,300,2,slow\n");
    folder.write("net.yaml", cell("", &[], "sheets: [{file: tasks.csv, holds: tasks}]"));
    assert_eq!(folder.json("build net.yaml --deny-warnings")["tasks"], expected);
    folder.ttec("export net.yaml --to description -o understood.yaml").exits(0);
    assert_eq!(folder.json("build understood.yaml")["tasks"], expected);
    folder.write(
        "net.xml",
        r#"<network format="1"><end_systems><end_system name="b" tick="10us"/></end_systems><links/>
           <tasks><task name="law" device="b" wcet="100us" period="1ms" offset="20us"/></tasks>
           <chains><chain name="c" deadline="1ms"><step task="law"/></chain></chains></network>"#,
    );
    assert_eq!(folder.json("build net.xml -o xml")["chains"][0]["end_ns"], 120_000);
}

#[test]
fn the_reports_and_the_software_windows_show_tasks() {
    let folder = Folder::with(&cell("", &[LAW], &chain("deadline: 1ms")));
    folder.write("s.yaml", starting(&[("law", "30us")]));
    folder.ttec("build net.yaml --schedule s.yaml").exits(0).says("Fullest core: b core 0, at 10.0 %");
    let text = folder.text("out/report.txt").split_whitespace().collect::<Vec<_>>().join(" ");
    for row in ["law b core 0 1000.00 100.00 - 30.00 130.00 - - law", "221.04 1000.00 778.96 1221.04 x > law > y c"] {
        assert!(text.contains(row), "{row}: {text}");
    }
    assert!(folder.text("out/report.html").contains(r#"data-link="c0"><span title="b core 0">"#));
    folder.ttec("export net.yaml s.yaml --to windows -o -").exits(0).says("b,,,1000000,30000,130000,100000,loop,law");
}

#[test]
fn partition_windows_cover_the_major_frame_and_are_cut_at_the_end_of_their_period() {
    let tasks = [&format!("{LAW}, partition: \"<a&b>\""), LOG, "far, device: b, core: 2, wcet: 1us, period: 1ms"];
    let folder = Folder::with(&cell("cross_period: true", &tasks, ""));
    folder.write("s.yaml", starting(&[("law", "950us"), ("log", "100us"), ("far", "0")]));
    let export = "export net.yaml s.yaml --to arinc653 -o modules";
    folder.ttec(export).exits(0);
    assert_eq!(Vec::from_iter(folder.files("modules").into_keys()), ["b.core0.xml", "b.core2.xml"]);
    let xml = folder.text("modules/b.core0.xml");
    assert!(
        xml.contains(r#"PartitionName="&lt;a&amp;b&gt;" PeriodSeconds="0.001" PeriodDurationSeconds="0.0001""#),
        "{xml}"
    );
    let windows = xml.lines().filter(|line| line.contains("<Window_Schedule"));
    let windows: Vec<_> =
        windows.map(|line| line.split('"').skip(3).step_by(2).collect::<Vec<_>>().join(" ")).collect();
    let expected = [
        "0 0.00005 false",
        "0.00095 0.00005 true",
        "0.001 0.00005 false",
        "0.00195 0.00005 true",
        "0.0001 0.0003 true",
    ];
    assert_eq!(windows, expected);
    folder.ttec(export).exits(0);
    folder.write("modules/b.core2.xml", "my own");
    folder.ttec(export).exits(2).says("name a new folder");
    assert_eq!(folder.text("modules/b.core2.xml"), "my own");
}

#[test]
#[ignore = "needs z3"]
fn z3_knows_of_tasks_ticks_and_deadlines() {
    for (deadline, answer) in [("169.04us", "sat"), ("169.039us", "unsat")] {
        let description = cell("", &[LAW, LOG], &chain(&format!("deadline: {deadline}")));
        assert_eq!(crate::exports::z3_within(&Folder::with(&with_tick(&description, "50us")), "", 60), answer);
    }
    let folder = Folder::with(&cell("", &[LAW, LOG], ""));
    for (at, answer) in [("150us", "sat"), ("149us", "unsat")] {
        folder.write("s.yaml", starting(&[("law", "50us"), ("log", at)]));
        assert_eq!(crate::exports::z3_within(&folder, "s.yaml", 60), answer);
    }
}

#[test]
fn the_csv_export_has_a_row_for_each_task() {
    let folder = Folder::with(&cell("", &[LAW], ""));
    folder.write("s.yaml", starting(&[("law", "30us")]));
    let text = folder.ttec("export net.yaml s.yaml --to csv -o -").exits(0).out;
    assert!(text.lines().next().unwrap().ends_with(",received_ns,core"), "{text}");
    assert_eq!(text.lines().last(), Some("law,,task,,b,,b,,,1000000,30000,100000,130000,0"));
}

#[test]
fn diff_gives_a_chains_old_latency_by_the_old_description() {
    let folder = Folder::with(&cell("", &[LAW], &chain("max_latency: 400us")));
    let old = folder.json("build net.yaml -o old --objective latency")["chains"][0]["latency_ns"].clone();
    folder.write("new.yaml", replaced(&folder.text("net.yaml"), "wcet: 100us", "wcet: 300us"));
    let new = folder.json("build new.yaml -o new")["chains"][0]["latency_ns"].clone();
    let diff = folder.json("diff new.yaml old new --old-network net.yaml");
    assert_eq!(diff["chains"], json!([{"name": "loop", "old_ns": old, "new_ns": new}]));
    folder.ttec("diff new.yaml old new").says("if it has changed, pass --old-network");
}
