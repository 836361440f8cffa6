//! The standard library: definition files that are built into the program.

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        /// Each file's name and text.
        pub const FILES: &[(&str, &str)] = &[$(($name, include_str!($name))),*];
    };
}

files!["basics.exh", "triangles.exh", "averages.exh", "chain_ladder.exh"];
