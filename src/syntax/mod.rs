//! Text to a typed tree with spans. pest stays in here.

mod tree;

pub use tree::*;
