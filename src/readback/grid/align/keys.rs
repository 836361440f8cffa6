//! What a cell is known by when rows and columns are aligned.
//!
//! Keys only guide the alignment. Cells are compared in full afterwards, so two that share a key
//! by chance cannot hide a change.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use crate::readback::grid::Value;
use crate::readback::grid::formula::to_saved_places;
use crate::readback::grid::tokens::{Token, spanned};

pub fn of(thing: &impl Hash) -> u64 {
    FxBuildHasher.hash_one(thing)
}

pub fn joined(key: u64, other: u64) -> u64 {
    let mixed = (key ^ key >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(other);
    (mixed ^ mixed >> 32).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

/// Numbers count to about eleven digits, which every program keeps.
pub fn value(value: &Value) -> Option<u64> {
    match value {
        Value::Missing => None,
        Value::Number(number) => Some(joined(((number + 0.0).to_bits() + (1 << 15)) >> 16, 1)),
        Value::Truth(truth) => Some(joined(u64::from(*truth), 2)),
        Value::Text(text) | Value::Error(text) => (!text.is_empty()).then(|| of(text)),
    }
}

/// A formula without its references, which change whenever cells move.
pub fn shape(formula: &str) -> u64 {
    spanned(formula).fold(3, |key, (_, token)| {
        let own = match token {
            Token::Number(number) => value(&Value::Number(to_saved_places(number))).unwrap_or(0),
            Token::Truth(truth) => truth.into(),
            Token::Text(text) | Token::Function(text) => of(&text),
            Token::Name(text) | Token::Symbol(text) => of(&text),
            Token::Reference(_) | Token::Error(_) => 2,
        };
        joined(key, own)
    })
}
