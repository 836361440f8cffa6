//! Runoff at its limits, and when the machine lets it down.

#[path = "../common/mod.rs"]
mod common;
mod faults;
mod sizes;

use common::{Folder, Outcome};

/// Runs a command under a limit of the shell's, where there is such a shell.
fn under(limit: &str, folder: &Folder, arguments: &[&str]) -> Outcome {
    if cfg!(target_os = "linux") {
        let script = format!("trap '' XFSZ; ulimit {limit}; exec \"$0\" \"$@\"");
        folder.run_program(
            "sh",
            &[&["-c", &script, env!("CARGO_BIN_EXE_runoff")], arguments].concat(),
        )
    } else {
        folder.run(arguments)
    }
}
