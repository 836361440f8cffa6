//! Runs the trial of `src/fuzz.rs` that `FUZZ` names under libFuzzer. `docs/limits.md` says how.

#![no_main]

use std::sync::LazyLock;
use std::{env, fs};

use runoff::fuzz::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = env::var("FUZZ").unwrap_or_default();
    let names = TARGETS.map(|target| target.name).join(", ");
    let target = TARGETS.iter().find(|target| target.name == name);
    target.unwrap_or_else(|| panic!("set FUZZ to one of {names}"))
});

fn write_samples() {
    let folder = format!("corpus/{}", TARGET.name);
    fs::create_dir_all(&folder).expect("the corpus can be made");
    for (index, sample) in (TARGET.samples)().iter().enumerate() {
        fs::write(format!("{folder}/sample{index}"), sample).expect("the corpus can be written");
    }
}

libfuzzer_sys::fuzz_target!(init: write_samples(), |input: &[u8]| {
    (TARGET.trial)(input);
});
