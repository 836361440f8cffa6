//! A file that is given to `diff`, as what it turns out to be.

use std::path::Path;

use super::own::Version;
use crate::diagnostic::Diagnostic;
use crate::project::Project;
use crate::readback::built::{self, Built};
use crate::readback::grid::{self, Workbook};

pub enum Side {
    Own(Box<Version>),
    Foreign(Workbook),
}

impl Side {
    /// With `as_cells`, its manifest is set aside.
    pub fn of_workbook(
        project: &dyn Project,
        path: &Path,
        as_cells: bool,
    ) -> Result<Side, Diagnostic> {
        let mut workbook = grid::read(project, path)?;
        if workbook.values_only {
            // Its formulas are not read, so each would look typed over.
            built::take_manifest(&mut workbook, path).ok();
            return Ok(Side::Foreign(workbook));
        }
        match built::take_manifest(&mut workbook, path) {
            Ok(Some(manifest)) if !as_cells => {
                Ok(Side::Own(Box::new(Version::of(Built { manifest, workbook }))))
            }
            Err(error) if !as_cells => Err(error.hint("`--cells` compares the cells alone")),
            _ => Ok(Side::Foreign(workbook)),
        }
    }

    pub fn cells(self) -> Workbook {
        match self {
            Self::Own(version) if version.built.workbook.sheets.is_empty() => {
                built::as_built(version.manifest())
            }
            Self::Own(version) => version.built.workbook,
            Self::Foreign(workbook) => workbook,
        }
    }
}
