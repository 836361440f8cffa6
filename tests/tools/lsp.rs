//! `runoff lsp`. The extension's tests, in `editors/vscode`, drive it with VS Code's own library too.

use std::fs;

use serde_json::{Value, json};

use crate::client::{Client, range};
use crate::common::{Folder, PAID};

const REVIEW: &str = r#"triangle paid "Paid *loss*" by year, age from "paid.csv"
table earned by year from "earned.csv"
axis scenario = ["Low", "High"]
## From the `industry` study.
input tail by scenario = ["Low": 1, "High": 1.5]
## Twice as much.
## - x: any amount
fn doubled(x) = 2 * x
exhibit results = chain_ladder(paid)
exhibit own "Own" by year {
  column now "Now" = latest(paid) total sum
}
"#;

fn review() -> Client {
    let mut client = Client::start(
        Folder::with("").file("earned.csv", "year,premium\n2021,7\n2022,8\n2023,9\n"),
    );
    assert_eq!(client.open("main.exh", REVIEW), [] as [Value; 0]);
    client
}

#[track_caller]
fn hover(client: &mut Client, more: &str, parts: &[&str]) {
    let answer = client.ask("hover", &format!("{REVIEW}{more}"));
    let text = answer["contents"]["value"].as_str().unwrap_or_default();
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in:\n{text}"));
}

fn offers(client: &mut Client, more: &str) -> Vec<String> {
    let answer = client.ask("completion", &format!("{REVIEW}{more}"));
    answer
        .as_array()
        .unwrap()
        .iter()
        .map(|item| item["label"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn errors_follow_unsaved_text_in_utf16_units() {
    let mut client = Client::start(Folder::new());
    let name = "Année 25/new #1.exh";
    let marks = client.open(name, "input tail = 1\r\nlet x \"😀é\" = tial\r\n");
    assert_eq!((marks.len(), &marks[0]["range"]), (1, &range(1, 14, 18)));
    assert_eq!(marks[0]["message"], "nothing is called `tial`\nhelp: did you mean `tail`?");
    assert!(client.edit(name, range(1, 15, 17), "ai").is_empty());
    let marks = client.edit(name, range(9, 0, 0), "check \"Ties\": x == 2 advisory");
    assert_eq!(
        (&marks[0]["severity"], &marks[0]["range"]["start"]["line"]),
        (&json!(2), &json!(2))
    );
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": client.uri(name)}}));
    assert!(client.marks(name, None).is_empty());
}

#[test]
fn an_import_is_read_unsaved_and_as_part_of_its_importer() {
    let mut client = Client::start(Folder::new().file("firm.exh", "let b = nothing"));
    client.show("main.exh", "import \"firm.exh\"\nlet a = 1\nlet c = b");
    assert_eq!(client.marks("firm.exh", None)[0]["range"], range(0, 8, 15));
    assert!(client.open("firm.exh", "\nlet b = a").is_empty());
    let found = client.ask("definition", "import \"firm.exh\"\nlet a = 1\nlet c = ‸b");
    assert_eq!(found, json!({"uri": client.uri("firm.exh"), "range": range(1, 4, 5)}));
}

#[test]
fn hover_gives_documentation_axes_and_values() {
    let client = &mut review();
    hover(
        client,
        "let x = pa‸id",
        &["triangle paid", r"Paid \*loss\*", "- `age`: 12, 24, 36", "2022  100  150\n"],
    );
    hover(
        client,
        "let x = ‸tail",
        &["From the `industry` study.", "\"Low\", \"High\"", "High  1.5"],
    );
    hover(client, "let x = results.reserve‸", &["Ultimate less latest", "2023   64\nTotal  94"]);
    hover(client, "let x = earned.pre‸mium", &["earned.premium", "2023  9"]);
    hover(client, "let ‸x = 6 * 7", &["\n42\n"]);
    hover(client, "let x = ye‸ar", &["axis year", "2021, 2022, 2023"]);
    hover(client, "let x = dou‸bled(1)", &["doubled(x)", "Twice as much.", "`x`: any amount"]);
    hover(
        client,
        "let x = volume_‸weighted(paid)",
        &["volume_weighted(t, using, last, to)", "a cumulative triangle"],
    );
    hover(client, "let x = volume_weighted(paid, la‸st: 2)", &["how many of the latest links"]);
    hover(client, "let x = sq‸rt(2)", &["The square root."]);
    hover(client, "ch‸eck \"a\": true", &["must hold in every cell"]);
    hover(client, "let ‸x = \"``` <b>\"", &["````text\n``` <b>\n````"]);
    hover(client, "let ‸x = (", &["before the present errors", "<b>"]);
    assert_eq!(client.ask("hover", "# pa‸id"), Value::Null);
}

#[test]
fn completion_offers_what_fits_the_place() {
    let client = &mut review();
    let starts: [(&str, &[&str]); 13] = [
        ("let x = results.‸", &["latest", "cdf", "ultimate", "reserve"]),
        ("let x = chain_ladder(paid).ul‸", &["latest", "cdf"]),
        ("let x = earned.‸", &["premium"]),
        ("let x = paid[‸", &["year:", "age:", "2021"]),
        ("let x = paid[year: 2021, age: ‸]", &["12", "24", "36"]),
        ("let x = tail[\"‸\"]", &["\"Low\"", "\"High\""]),
        ("let x = if scenario == ‸", &["\"Low\"", "\"High\""]),
        ("input x by scenario = [‸", &["\"Low\"", "\"High\""]),
        ("let x = volume_weighted(paid, last: 3, ‸", &["using:", "to:"]),
        ("let x = sum(paid, over: ‸", &["scenario", "year", "age"]),
        (
            "triangle t by year, age from \"a.csv\" (grain: \"‸",
            &["\"year\"", "\"half\"", "\"quarter\""],
        ),
        ("exhibit e by year {\n  col‸", &["column", "row"]),
        ("exhibit e by year {\n  column a = 1\n  column b = ‸\n}", &["a", "b", "paid"]),
    ];
    for (text, expected) in starts {
        let found = offers(client, text);
        assert!(
            found.len() >= expected.len() && found[..expected.len()] == *expected,
            "{text}: {found:?}"
        );
    }
    let names = offers(client, "let x = 1 + ‸");
    let has = |name: &str| names.iter().any(|own| own == name);
    assert!(["tail", "year", "results", "doubled", "mack", "sqrt", "if"].into_iter().all(has));
    assert!(!has("now") && !has("_cdf"));
    assert!(offers(client, "workbook \"A\" (‸").contains(&"valuation:".into()));
    assert!(offers(client, "tri‸").contains(&"triangle".into()));
    for nothing in ["# pa‸", "let pa‸", "let x \"Pa‸\" = 1"] {
        assert!(offers(client, nothing).is_empty(), "{nothing}");
    }
    assert_eq!(
        client.ask("completion", "let é \"😀\" = sq‸r + 1")[0]["textEdit"]["range"],
        range(0, 13, 16)
    );
}

#[test]
fn a_definition_is_found_by_the_rules_of_scope() {
    let client = &mut review();
    let places = [
        ("let x = ta‸il", range(4, 6, 10)),
        ("let x = ‸age", range(0, 37, 40)),
        ("let x = own.n‸ow", range(10, 9, 12)),
        ("let x = o‸wn.now", range(9, 8, 11)),
        ("let doubled = ‸doubled(1)", range(7, 3, 10)),
        ("fn f(tail) = 1 + ‸tail", range(12, 5, 9)),
        ("exhibit e { column a = ‸now\n  let now = 1 }", range(13, 6, 9)),
    ];
    for (text, place) in places {
        assert_eq!(client.ask("definition", &format!("{REVIEW}{text}"))["range"], place, "{text}");
    }
    let found = client.ask("definition", &format!("{REVIEW}let x = results.‸cdf"));
    assert!(found["uri"].as_str().unwrap().ends_with("/chain_ladder.exh"), "{found}");
    let library = include_str!("../../src/library/chain_ladder.exh");
    let line = library.lines().nth(found["range"]["start"]["line"].as_u64().unwrap() as usize);
    assert!(line.unwrap().starts_with("  column cdf"));
}

#[test]
fn the_outline_nests_items_and_formatting_is_that_of_fmt() {
    let client = &mut review();
    let outline = client.ask("documentSymbol", &format!("{REVIEW}check \"Ties\": (\n"));
    let names: Vec<&str> =
        outline.as_array().unwrap().iter().map(|symbol| symbol["name"].as_str().unwrap()).collect();
    assert_eq!(names, ["paid", "earned", "scenario", "tail", "doubled", "results", "own", "Ties"]);
    assert_eq!(
        (&outline[6]["children"][0]["name"], &outline[6]["range"]["end"]["line"]),
        (&json!("now"), &json!(11))
    );
    assert_eq!(
        client.ask("formatting", "let x=\"😀\""),
        json!([{"range": range(0, 0, 10), "newText": "let x = \"😀\"\n"}])
    );
    assert_eq!(client.ask("formatting", "let x=("), Value::Null);
}

#[test]
fn a_source_is_read_again_only_when_it_or_its_statement_changes() {
    let mut client = Client::start(Folder::with(""));
    let text = "triangle paid by year, age from \"paid.csv\"\naxis year = 2021..2022\n";
    assert_eq!(client.open("main.exh", text)[0]["range"]["start"]["line"], 0);

    // With the same size and time, only a new reading would see that 2023 has gone.
    let path = client.folder.path("paid.csv");
    let (other, written) =
        (client.folder.path("other"), fs::metadata(&path).unwrap().modified().unwrap());
    fs::write(&other, PAID.replace("2023,80,,", &"\n".repeat(9))).unwrap();
    fs::File::options().write(true).open(&other).unwrap().set_modified(written).unwrap();
    fs::rename(other, &path).unwrap();
    let marks = client.edit("main.exh", range(0, 0, 0), "# Moved down\n\n");
    assert!(marks[0]["message"].as_str().unwrap().contains("2023"));
    assert_eq!(marks[0]["range"]["start"]["line"], 2);

    let names_2023 = |marks: Vec<Value>| {
        marks.iter().any(|mark| mark["message"].as_str().unwrap().contains("2023"))
    };
    assert!(!names_2023(client.edit("main.exh", range(2, 42, 42), " (decimal: \".\")")));
    client.folder.write("paid.csv", format!("{PAID}\n"));
    while !names_2023(client.marks("main.exh", None)) {}
}

#[test]
fn every_question_is_answered_at_every_stage_of_typing() {
    let client = &mut review();
    let text = "fn f(t[o, a], k = \"é\") {\n return t[a: 1..].x }\n}] . ) exhibit e = e\nlet\nlet y = e.z(). {";
    for (at, _) in text.char_indices() {
        let (typed, rest) = text.split_at(at);
        assert!(client.ask("completion", &format!("{typed}‸")).is_array());
        assert!(client.ask("completion", &format!("‸{rest}")).is_array());
        assert!(client.ask("documentSymbol", typed).is_array());
    }
    client.open("main.exh", text);
    for (line, character) in (0..6).flat_map(|line| (0..32).map(move |character| (line, character)))
    {
        let params = json!({"textDocument": {"uri": client.uri("main.exh")}, "position": {"line": line, "character": character}});
        for question in ["textDocument/hover", "textDocument/definition"] {
            assert!(
                client.request(question, params.clone()).is_ok(),
                "{question} at {line}:{character}"
            );
        }
    }
}

#[test]
fn it_refuses_what_it_cannot_do_and_ends_as_the_protocol_says() {
    let mut client = Client::start(Folder::new());
    assert_eq!(client.request("textDocument/rename", json!({})).unwrap_err().code, -32601);
    assert_eq!(client.request("textDocument/hover", json!({})).unwrap_err().code, -32602);
    assert_eq!(client.request("shutdown", Value::Null).unwrap(), Value::Null);
    assert_eq!(client.request("textDocument/hover", json!({})).unwrap_err().code, -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
}
