//! Tells at a glance whether any program has saved a file since Runoff wrote it.
//!
//! A property of the file holds a fingerprint of the names, sizes and checksums of all its other
//! parts. That guards against accidents, not forgery: `verify` never relies on it.

use std::io::{Read, Seek, Write};

use rust_xlsxwriter::DocProperties;
use zip::ZipArchive;

use super::{Archive, Fault, assemble, options, pack, read};
use crate::digest;

const PART: &str = "docProps/custom.xml";
const NAME: &str = "Runoff seal";
const OPEN: &str = "not yet sealed";

pub(super) fn leave_room(properties: DocProperties) -> DocProperties {
    properties.set_custom_property(NAME, OPEN)
}

pub(super) fn close(mut archive: Archive) -> Result<Vec<u8>, Fault> {
    let text = read(&mut archive, PART)?.replace(OPEN, &fingerprint(&mut archive)?);
    let part = pack(PART.into(), options(), |out| out.write_all(text.as_bytes()))?;
    Ok(assemble(archive, [part].into_iter().collect())?.into_inner().into_inner())
}

pub fn is_whole(file: impl Read + Seek) -> bool {
    let matches = || -> Result<bool, Fault> {
        let (mut archive, mut text) = (ZipArchive::new(file)?, String::new());
        archive.by_name(PART)?.take(1 << 16).read_to_string(&mut text)?;
        Ok(text.contains(&fingerprint(&mut archive)?))
    };
    matches().unwrap_or(false)
}

fn fingerprint(archive: &mut ZipArchive<impl Read + Seek>) -> Result<String, Fault> {
    let mut listing = vec![];
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index)?;
        if part.name()? != PART {
            writeln!(listing, "{} {} {}", part.name()?, part.size(), part.crc32())?;
        }
    }
    Ok(digest::of(&listing))
}
