//! The layout, as formulas see it: one may need a table that is not there yet.

use std::ops::Deref;

use crate::graph::{AxisId, NodeId};
use crate::layout::{Address, Book, Home, Shape};

pub enum Access<'a, 'b> {
    /// Draws what is missing on the Workings sheet.
    Sole(&'b mut Book<'a>),
    /// Other threads read it too. Once it has refused to draw, the formula is of no use.
    Shared { book: &'b Book<'a>, has_refused: bool },
}

impl<'a> Access<'a, '_> {
    pub fn has_refused(&self) -> bool {
        matches!(self, Self::Shared { has_refused: true, .. })
    }

    /// Where the cells of a node stand in a table of this shape.
    pub fn table(&mut self, node: NodeId, shape: &Shape, needed_by: NodeId) -> Home {
        let found = self.copy(node, shape).cloned();
        found
            .or_else(|| Some(self.for_drawing()?.draw_copy(node, shape, needed_by)))
            .unwrap_or_else(|| Home::at(Address::default(), &shape.rows, shape.across))
    }

    /// The first of an axis's labels in a list, with their positions in the next column.
    pub fn list_of_labels(&mut self, axis: AxisId) -> Address {
        let found = self.label_list(axis);
        found.or_else(|| Some(self.for_drawing()?.draw_label_list(axis))).unwrap_or_default()
    }

    fn for_drawing(&mut self) -> Option<&mut Book<'a>> {
        match self {
            Self::Sole(book) => Some(book),
            Self::Shared { has_refused, .. } => {
                *has_refused = true;
                None
            }
        }
    }
}

impl<'a> Deref for Access<'a, '_> {
    type Target = Book<'a>;

    fn deref(&self) -> &Book<'a> {
        match self {
            Self::Sole(book) => book,
            Self::Shared { book, .. } => book,
        }
    }
}
