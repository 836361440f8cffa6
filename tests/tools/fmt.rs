//! `runoff fmt`.

use std::fs;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use regex::Regex;

use crate::common::{Folder, repository};
use crate::files_under;

/// The folders of the repository that may hold definitions.
const OURS: [&str; 4] = ["src", "workbooks", "bench", "tests"];

fn read(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path(name)).unwrap()
}

#[track_caller]
fn formats(written: &str, expected: &str) {
    let folder = Folder::with(written);
    folder.run(&["fmt", "main.exh"]).exits(0);
    assert_eq!(read(&folder, "main.exh"), expected);
    folder.run(&["fmt", "--check", "main.exh"]).exits(0);
}

#[test]
fn our_own_definitions_are_formatted() {
    let folders = OURS.map(|folder| repository(folder).display().to_string());
    let arguments: Vec<&str> =
        ["fmt", "--check"].into_iter().chain(folders.iter().map(String::as_str)).collect();
    Folder::new().run(&arguments).exits(0);
}

#[test]
fn spaces_go_round_operators_and_not_inside_brackets() {
    formats(
        "let  x\"X\"by a,b=f( - 1,k :2 )[ a : 1 .. 3,b:.. 2 ]*(e . c^- 2)except[a:2 ..]=[1:2]because\"r\"",
        "let x \"X\" by a, b = f(-1, k: 2)[a: 1..3, b: ..2] * (e.c ^ -2) except [a: 2..] = [1: 2] because \"r\"\n",
    );
    formats(
        "triangle t by y:(\"a\",\"b\"),age from\"a  #b.csv\"(as_of:2020-12-31)fn f (t [o,a],k=1)=not(t>=k)",
        "triangle t by y: (\"a\", \"b\"), age from \"a  #b.csv\" (as_of: 2020-12-31)\nfn f(t[o, a], k = 1) = not (t >= k)\n",
    );
}

#[test]
fn statements_get_lines_and_the_authors_breaks_stay() {
    formats(
        "\n\nexhibit e\n\"Title\" by year\n{\n\n column a = 1 column b =\n\t\tif a > 0 then f(\n1\n+ 2,\n3\n)\nelse 2\n\
         except [2020] = 1\nbecause \"r\"\n      total sum\n\n\n\nnote \"a\"\n\"b\"\n\n}\n\n\n",
        "exhibit e
    \"Title\" by year {
  column a = 1
  column b =
    if a > 0 then f(
      1
        + 2,
      3
    )
    else 2
    except [2020] = 1
      because \"r\"
    total sum

  note \"a\"
    \"b\"
}
",
    );
}

#[test]
fn a_branch_on_its_own_line_goes_under_its_condition() {
    formats("let x =\nif a then\n1\nelse\n2", "let x =\n  if a then\n    1\n  else\n    2\n");
}

#[test]
fn comments_stay_where_they_were() {
    formats(
        "  # Head \n\n## Apart\n\n  ## note: doc\nfn f(x, # first\n# second\ny) { # open\nreturn x#end\n# last\n}\n # tail",
        "# Head\n\n## Apart\n\n## note: doc\nfn f(x,  # first\n  # second\n  y) {  # open\n  return x  #end\n  # last\n}\n# tail\n",
    );
    formats("", "");
}

#[test]
fn a_long_line_is_broken_at_its_weakest_joint() {
    let (reason, sum) = ("why ".repeat(20), ["a_long_name"; 8].join(" + "));
    formats(
        &format!("let selected = volume_weighted(paid) except [age: 12] = 2 because \"{reason}\""),
        &format!(
            "let selected = volume_weighted(paid)\n  except [age: 12] = 2 because \"{reason}\"\n"
        ),
    );
    formats(&format!("let x = f({sum}, {sum})"), &format!("let x =\n  f({sum},\n    {sum})\n"));
}

#[test]
fn check_changes_nothing_and_a_mistake_spoils_no_other_file() {
    let folder = Folder::new()
        .file("a.exh", "let x = (")
        .file("sub/b.exh", "let x = 1\nlet y=2")
        .file("c.txt", "x");
    let checked = folder.run(&["fmt", "--check", "sub"]).exits(1);
    assert!(checked.out.ends_with("b.exh:2: not formatted\n"), "{}", checked.out);
    assert_eq!(read(&folder, "sub/b.exh"), "let x = 1\nlet y=2");
    folder.run(&["fmt", "none.exh", "."]).exits(2).says(&["none.exh", "a.exh:1:10", "Formatted"]);
    assert_eq!(read(&folder, "a.exh"), "let x = (");
    assert_eq!(read(&folder, "sub/b.exh"), "let x = 1\nlet y = 2\n");
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
    ];
    for encode in encodings {
        let folder = Folder::new().file("a.exh", encode("# Réserves à côté\r\nlet x=1\r\n"));
        folder.run(&["fmt", "a.exh"]).exits(0);
        assert_eq!(
            fs::read(folder.path("a.exh")).unwrap(),
            encode("# Réserves à côté\r\nlet x = 1\r\n")
        );
    }
}

/// The same statements, with other spaces, line breaks and comments between their words.
fn ruffled(text: &str, random: &mut StdRng) -> String {
    let piece = Regex::new(r#"\n *##.*|#.*|"(?:[^"\n])*"| +"#).unwrap();
    let gaps = [" ", " ", " ", " ", " ", "  ", "\t", "\n", "\n\n\n", " # c\n", "\n# c\n"];
    let ruffle = |found: &regex::Captures| match &found[0] {
        gap if gap.starts_with(' ') => gaps[random.random_range(0..gaps.len())].to_owned(),
        other => other.to_owned(),
    };
    piece.replace_all(text, ruffle).into_owned()
}

#[test]
fn any_layout_of_our_definitions_settles_at_once_and_loses_nothing() {
    let (folder, mut random) = (Folder::new(), StdRng::seed_from_u64(1));
    let files = ["src/library", "workbooks"]
        .into_iter()
        .flat_map(|own| files_under(&repository(own), "exh"));
    let (comment, mut texts) = (Regex::new(r"#.*").unwrap(), vec![]);
    for text in files.map(|path| fs::read_to_string(path).unwrap()).step_by(2) {
        texts.push(ruffled(&text, &mut random));
        texts.push(text.lines().filter(|line| !line.contains('#')).collect::<Vec<_>>().join(" "));
    }
    // Joining lines drops those with a `#`, which may leave a statement unfinished.
    let whole = |text: &String| text.contains('\n');
    texts.iter().enumerate().for_each(|(at, text)| folder.write(&format!("{at}.exh"), text));
    let first = folder.run(&["fmt", "."]);
    assert!(!first.err.contains("fault in Runoff"), "{}", first.err);
    assert_eq!(folder.run(&["fmt", "--check", "."]).out, "");
    for (at, text) in texts.iter().enumerate().filter(|(_, text)| whole(text)) {
        let formatted = read(&folder, &format!("{at}.exh"));
        let letters = |text: &str| text.split_whitespace().collect::<String>();
        assert!(formatted != *text && letters(&formatted) == letters(text), "{text}");
        assert_eq!(comment.find_iter(&formatted).count(), comment.find_iter(text).count());
    }
}

#[test]
fn no_value_changes_not_even_a_random_one() {
    let folder = Folder::with(
        "triangle paid by year,age from \"paid.csv\" axis trial=trials(200,seed:7)\n\
         let x=mean(normal(0,1,over:trial)*uniform(0,1,over:trial),over:trial)-2^-2 exhibit e=mack(paid,last_sigma:1)",
    );
    let before = folder.eval().0;
    folder.run(&["fmt", "main.exh"]).exits(0).says(&["Formatted"]);
    assert!(before.len() > 20 && before == folder.eval().0);
}
