//! Answers an editor's questions about a definition that is being typed.
//!
//! Names are found in the text as it stands, mistakes and all; values come from the latest run.
//! Knows no protocol, and counts places in bytes.

mod analysis;
mod complete;
mod hover;
mod lookup;
mod outline;
mod preview;
mod tokens;

pub use analysis::Analysis;
pub use complete::{Offer, OfferKind};
pub use lookup::View;
pub use outline::{Outline, Symbol};
