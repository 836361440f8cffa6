//! Whatever goes wrong, the old workbook or the new one is left whole.

use std::fs;
use std::io::Read;
use std::process::{Command, Stdio};

use crate::common::Folder;
use crate::common::book::Book;

const DEFINITION: &str =
    "input k \"K\" = 2\naxis j = 1..3\nexhibit e \"E\" by j { column c \"C\" = k * j }";

/// A folder with `main.xlsx` built, and its bytes.
fn built() -> (Folder, Vec<u8>) {
    let folder = Folder::with(DEFINITION);
    folder.run(&["build", "main.exh"]).exits(0);
    let bytes = fs::read(folder.path("main.xlsx")).unwrap();
    (folder, bytes)
}

fn start(folder: &Folder, arguments: &[&str]) -> std::process::Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_runoff"));
    command
        .args(arguments)
        .current_dir(folder.path(""))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn no_room_for_the_file() {
    let (folder, before) = built();
    crate::under("-f 4", &folder, &["build", "main.exh", "--set", "k=3"])
        .exits(2)
        .says(&["no room", "main.xlsx"]);
    assert!(fs::read(folder.path("main.xlsx")).unwrap() == before);
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
fn a_kill_at_any_moment() {
    let folder = built().0;
    for delay in 0..12 {
        let mut build = start(&folder, &["build", "main.exh", "--set", &format!("k={delay}")]);
        std::thread::sleep(std::time::Duration::from_millis(delay * 25));
        build.kill().unwrap();
        build.wait().unwrap();
        folder.run(&["verify", "main.xlsx"]).exits(0);
    }
}

#[test]
fn builds_at_once() {
    let folder = built().0;
    let builds = ["k=3", "k=4", "k=5"]
        .map(|setting| start(&folder, &["build", "main.exh", "--set", setting]));
    let statuses = builds.map(|mut build| build.wait().unwrap().success());
    assert!(statuses.contains(&true));
    folder.run(&["verify", "main.xlsx"]).exits(0);
}

#[test]
fn an_output_that_cannot_be_replaced() {
    let (folder, before) = built();
    let mut permissions = fs::metadata(folder.path("main.xlsx")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(folder.path("main.xlsx"), permissions).unwrap();
    folder.run(&["build", "main.exh", "--set", "k=3"]).exits(2).says(&["read-only"]);
    assert!(fs::read(folder.path("main.xlsx")).unwrap() == before);
    fs::create_dir(folder.path("folder.xlsx")).unwrap();
    folder
        .run(&["build", "main.exh", "-o", "folder.xlsx"])
        .exits(2)
        .says(&["cannot write `folder.xlsx`", "open in Excel"]);
}

#[test]
#[cfg(unix)]
fn a_read_only_folder() {
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::CommandExt;

    let (folder, before) = built();
    let allow = |name, mode| {
        fs::set_permissions(folder.path(name), fs::Permissions::from_mode(mode)).unwrap();
    };
    // Another user may not reach the program where Cargo left it. A copy made by this process could
    // still be open for writing in a child of another test, and would then not start.
    folder.run_program("cp", &[env!("CARGO_BIN_EXE_runoff"), "runoff"]).exits(0);
    for (name, mode) in [("runoff", 0o755), ("main.exh", 0o644), ("main.xlsx", 0o666), ("", 0o555)]
    {
        allow(name, mode);
    }
    let mut build = Command::new(folder.path("runoff"));
    build.args(["build", "main.exh", "--set", "k=3"]).current_dir(folder.path(""));
    // Permissions do not bind root, so root builds as `nobody`.
    if fs::write(folder.path("probe"), "").is_ok() {
        build.uid(65534).gid(65534);
    }
    let output = build.output().unwrap();
    allow("", 0o755);
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{said}");
    assert!(
        said.contains("`main.xlsx`: its folder is read-only") && said.contains("`-o`"),
        "{said}"
    );
    assert!(fs::read(folder.path("main.xlsx")).unwrap() == before);
}

#[test]
fn an_output_with_the_owner_file_of_a_spreadsheet_program() {
    let (folder, before) = built();
    for owner in ["~$main.xlsx", ".~lock.main.xlsx#"] {
        folder.write(owner, "");
        for arguments in [
            &["build", "main.exh", "--set", "k=3"][..],
            &["build", "main.exh", "--set", "k=3", "--force"],
            &["diff", "main.exh", "main.exh", "-o", "main.xlsx", "--force"],
        ] {
            folder.run(arguments).exits(2).says(&["`main.xlsx`: it is open in Excel", owner]);
        }
        assert!(fs::read(folder.path("main.xlsx")).unwrap() == before);
        fs::remove_file(folder.path(owner)).unwrap();
    }
    folder.run(&["build", "main.exh", "--set", "k=3"]).exits(0);
}

#[test]
#[cfg(windows)]
fn an_output_that_is_shared_only_for_reading() {
    use std::os::windows::fs::OpenOptionsExt;

    let (folder, before) = built();
    let open = fs::OpenOptions::new().read(true).share_mode(1).open(folder.path("main.xlsx"));
    folder.run(&["build", "main.exh", "--set", "k=3"]).exits(2).says(&["it is open in Excel"]);
    drop(open.unwrap());
    assert!(fs::read(folder.path("main.xlsx")).unwrap() == before);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let folder = Folder::with("axis j = 1..100000\nlet v = j");
    for format in ["csv", "json", "table"] {
        let mut eval = start(&folder, &["eval", "main.exh", "--format", format]);
        eval.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = eval.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn someones_work_is_replaced_only_by_force() {
    let (folder, bytes) = built();
    let book = Book::read(bytes);
    let edited = book.typed(&[(book.at("Inputs", "K", "Value"), 7.0)]).bytes;
    let foreign = rust_xlsxwriter::Workbook::new().save_to_buffer().unwrap();
    for (other, words) in [
        (edited.clone(), "1 edit would be lost: Inputs!B5"),
        (foreign, "not a workbook that this Runoff built"),
    ] {
        folder.write("main.xlsx", &other);
        folder.run(&["build", "main.exh"]).exits(2).says(&[words, "--force"]);
        assert!(fs::read(folder.path("main.xlsx")).unwrap() == other);
        folder.run(&["build", "main.exh", "--force"]).exits(0);
        assert!(fs::read(folder.path("main.xlsx")).unwrap() == book.bytes);
    }
    // Nothing is lost once the definition says what was typed.
    folder.write("main.xlsx", edited);
    folder.run(&["build", "main.exh", "--set", "k=7"]).exits(0);
}

#[test]
fn not_even_force_replaces_an_input() {
    let folder = Folder::with("triangle t by year, age from \"main.xlsx\"")
        .file("main.xlsx", crate::common::PAID);
    folder.run(&["build", "main.exh", "--force"]).exits(2).says(&["reads that file"]);
}
