//! How far apart two numbers may be and still count as one.

/// Spreadsheet programs save 15 digits, rounded or cut.
const SAVED: (f64, f64) = (0.0, 2e-14);

/// Programs also add in different orders, so a difference of large amounts is not quite 0.
const CALCULATED: (f64, f64) = (1e-7, 1e-9);

/// What the user asked for. It holds for typed and calculated numbers alike.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tolerance {
    pub absolute: Option<f64>,
    pub relative: Option<f64>,
}

impl Tolerance {
    /// For data, inputs and other numbers that someone gave.
    pub fn same_typed(self, a: f64, b: f64) -> bool {
        self.within(a, b, SAVED)
    }

    pub fn same_calculated(self, a: f64, b: f64) -> bool {
        self.within(a, b, CALCULATED)
    }

    fn within(self, a: f64, b: f64, (absolute, relative): (f64, f64)) -> bool {
        let relative = self.relative.unwrap_or(relative) * a.abs().max(b.abs());
        (a - b).abs() <= self.absolute.unwrap_or(absolute).max(relative)
    }
}
