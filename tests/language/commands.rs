use std::fs;

use crate::PAID;
use crate::common::Folder;

fn review() -> Folder {
    Folder::with(&format!(
        "{PAID}axis s = [\"Low\", \"High\"]
         input tail = 1 because \"None\"
         input load by s = [\"Low\": 1, \"High\": 2]
         input basis = \"Low\"
         exhibit cl \"Chain ladder\" = chain_ladder(paid, tail: tail)
         let loaded = total(cl.ultimate) * load
         let chosen = loaded[s: basis]"
    ))
}

#[test]
fn eval_prints_what_is_asked_for_in_three_formats() {
    let eval = |arguments: &[&str]| {
        review().run(&[&["eval", "main.exh"], arguments].concat()).exits(0).out
    };
    assert_eq!(
        eval(&["cl.latest", "tail", "--format", "csv"]),
        "name,key,value\ncl.latest,2021,180\ncl.latest,2022,150\ncl.latest,2023,80\ncl.latest,Total,410\ntail,,1\n"
    );
    let json: serde_json::Value =
        serde_json::from_str(&eval(&["loaded", "--format", "json"])).unwrap();
    assert_eq!(
        json["values"][1],
        serde_json::json!({"name": "loaded", "key": "High", "labels": {"s": "High"}, "value": 1008})
    );
    let table = "\
Chain ladder (cl)
year   latest    cdf  ultimate  reserve
2021      180  1.000       180        0
2022      150  1.200       180       30
2023       80  1.800       144       64
Total     410              504       94
";
    assert_eq!(eval(&["cl"]).trim_end(), table.trim_end());
    review().run(&["eval", "main.exh", "ultimate"]).exits(2).says(&["did you mean `cl.ultimate`?"]);
}

#[test]
fn eval_by_name_runs_every_require_and_only_the_checks_of_what_it_prints() {
    let run = |rest: &str| {
        Folder::with(&format!("let a = 1\nlet b = 2\n{rest}")).run(&["eval", "main.exh", "a"])
    };
    run("let c = 1 / 0\ncheck \"Of b\": b == 0").exits(0);
    run("check \"Of a\": a == 0").exits(1);
    assert_eq!(run("require \"Of b\": b == 0").exits(2).out, "");
}

#[test]
fn set_gives_an_input_another_value() {
    let set =
        |setting: &str| review().run(&["eval", "main.exh", "--format", "csv", "--set", setting]);
    set("tail=110%").exits(0).values().has("loaded", "Low=554.4 High=1108.8");
    set("load=3").exits(0).values().has("load", "Low=3 High=3");
    set("load[High]=5").exits(0).values().has("load", "Low=1 High=5");
    set("load=[\"Low\": 4, \"High\": 5]").exits(0).values().has("load", "Low=4 High=5");
    set("basis=High").exits(0).values().has("chosen", "1008");
    set("tial=1").exits(2).says(&["no input is called `tial`", "did you mean `tail`?"]);
    set("loaded=1").exits(2).says(&["only an input"]);
    for wrong in ["tail=1,05", "tail=high", "tail=true", "tail", "load[Middle]=1"] {
        set(wrong).exits(2);
    }
}

#[test]
fn data_reads_a_source_from_another_file() {
    let folder = review().file("other/new.csv", "year,12,24\n2030,10,30\n2031,20,\n");
    let run = |data: &str| folder.run(&["eval", "main.exh", "--format", "csv", "--data", data]);
    run("paid=other/new.csv").exits(0).values().has("cl.ultimate", "2030=30 2031=60 Total=90");
    run("piad=other/new.csv").exits(2).says(&["did you mean `paid`?"]);
}

#[test]
fn paths_are_relative_to_the_definition() {
    let folder = Folder::new().file("a b/é.exh", PAID).file("a b/paid.csv", crate::common::PAID);
    assert_eq!(folder.run(&["build", "a b/é.exh"]).exits(0).out, "");
    assert!(folder.path("a b/é.xlsx").exists());
}

#[test]
fn a_failed_build_leaves_the_previous_workbook_whole() {
    let folder = review();
    folder.run(&["build", "main.exh"]).exits(0);
    let before = fs::read(folder.path("main.xlsx")).unwrap();
    folder.write("paid.csv", "year,12,24\n2021,100,abc\n2022,100,\n");
    folder.run(&["build", "main.exh"]).exits(2).says(&["paid.csv", "abc", "line 2"]);
    assert_eq!(fs::read(folder.path("main.xlsx")).unwrap(), before);
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
fn a_failed_check_still_gives_a_workbook_that_shows_it() {
    let folder = Folder::with("input a = 1\ncheck \"Large\": a > 5");
    folder.run(&["build", "main.exh"]).exits(1);
    let book = folder.build("main.exh");
    assert!(
        book.text("Checks").contains("FAILED") && book.text("Cover").contains("A check has FAILED")
    );
}

#[test]
fn a_build_never_overwrites_what_it_reads() {
    let folder = Folder::with("triangle paid by year, age from \"main.xlsx\"")
        .file("main.xlsx", crate::common::PAID);
    folder.run(&["build", "main.exh"]).exits(2).says(&["would be lost"]);
    folder.run(&["build", "main.exh", "-o", "main.exh"]).exits(2);
    folder.run(&["build", "main.exh", "-o", "no/such.xlsx"]).exits(2).says(&["no such folder"]);
    assert_eq!(fs::read_to_string(folder.path("main.xlsx")).unwrap(), crate::common::PAID);
}

#[test]
fn check_says_what_was_read() {
    let out = review().run(&["check", "main.exh"]).exits(0).out;
    assert!(out.starts_with("paid: paid.csv; 3 years") && out.contains("410"), "{out}");
}
