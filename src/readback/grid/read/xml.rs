//! The XML parts of a zipped workbook, as streams of tags and text.

use std::borrow::Cow;
use std::io::{BufReader, Read};

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::data::file::{Trouble, damaged};
use crate::project::Stream;

/// No tag or text of a workbook comes near these.
const LONGEST_TOKEN: u64 = 1 << 24;
const DEEPEST: usize = 200;

/// Tags are named without their prefix. An empty one opens and closes.
pub enum Node<'a> {
    Open(&'a str, &'a BytesStart<'a>),
    /// One text may come in several pieces.
    Text(&'a str),
    Close(&'a str),
}

pub struct Parts {
    archive: ZipArchive<BufReader<Box<dyn Stream>>>,
    /// Each is read once at most, so that the sizes that the archive states bound the work.
    unread: rustc_hash::FxHashMap<String, usize>,
}

impl Parts {
    pub fn new(stream: Box<dyn Stream>) -> Result<Self, Trouble> {
        let mut archive = ZipArchive::new(BufReader::new(stream)).map_err(damaged)?;
        let mut unread = rustc_hash::FxHashMap::default();
        for index in 0..archive.len() {
            let part = archive.by_index_raw(index).map_err(damaged)?;
            let name = String::from_utf8_lossy(part.name_raw()).replace('\\', "/");
            unread.insert(name.trim_start_matches('/').to_lowercase(), index);
        }
        Ok(Self { archive, unread })
    }

    /// The names of the parts that are still to read, in lower case.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.unread.keys().map(String::as_str)
    }

    pub fn walk(
        &mut self,
        name: &str,
        mut visit: impl FnMut(Node) -> Result<(), Trouble>,
    ) -> Result<(), Trouble> {
        let broken = |cause: &dyn std::fmt::Display| damaged(format!("{name}: {cause}"));
        let index = self.unread.remove(&name.to_lowercase()).ok_or_else(|| broken(&"missing"))?;
        let part = self.archive.by_index(index).map_err(|error| broken(&error))?;
        let size = part.size();
        let input = BufReader::with_capacity(1 << 16, part.take(LONGEST_TOKEN));
        let mut reader = quick_xml::Reader::from_reader(input);
        let (mut buffer, mut depth) = (Vec::new(), 0);
        while depth <= DEEPEST {
            buffer.clear();
            match reader.read_event_into(&mut buffer).map_err(|error| broken(&error))? {
                Event::Start(tag) => {
                    depth += 1;
                    visit(Node::Open(tag.local_name().into_inner(), &tag))?;
                }
                Event::Empty(tag) => {
                    visit(Node::Open(tag.local_name().into_inner(), &tag))?;
                    visit(Node::Close(tag.local_name().into_inner()))?;
                }
                Event::End(tag) => {
                    depth = depth.saturating_sub(1);
                    visit(Node::Close(tag.local_name().into_inner()))?;
                }
                Event::Text(text) => visit(Node::Text(&text.xml10_content()))?,
                Event::CData(text) => visit(Node::Text(&text))?,
                Event::GeneralRef(name) => visit(Node::Text(&unescaped(&format!("&{};", &*name))))?,
                Event::Eof if depth == 0 && size > 0 => return Ok(()),
                Event::Eof => return Err(broken(&"cut short")),
                _ => {}
            }
            let input = reader.get_mut().get_mut();
            if input.limit() == 0 {
                break;
            }
            input.set_limit(LONGEST_TOKEN);
        }
        Err(broken(&"larger or deeper than it can be"))
    }
}

fn unescaped(text: &str) -> Cow<'_, str> {
    unescape(text).unwrap_or(Cow::Borrowed(text))
}

/// Each attribute's name, without its prefix, and its value as written.
pub fn attributes<'a>(tag: &'a BytesStart) -> impl Iterator<Item = (&'a str, Cow<'a, str>)> {
    let mut all = tag.attributes();
    all.with_checks(false);
    all.map_while(Result::ok).map(|found| (found.key.local_name().into_inner(), found.value))
}

pub fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    attributes(tag).find(|(key, _)| *key == name).map(|(_, value)| unescaped(&value).into_owned())
}

pub fn is_set(tag: &BytesStart, name: &str) -> bool {
    attribute(tag, name).is_some_and(|value| value == "1" || value == "true")
}

/// Text with the characters that XLSX writes as `_x000D_` put back, and one kind of line end.
pub fn decoded(text: &str) -> Box<str> {
    if !text.contains("_x") && !text.contains('\r') {
        return text.into();
    }
    let (mut plain, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once("_x") {
        plain.push_str(before);
        let code = after.get(..5).and_then(|code| code.strip_suffix('_'));
        let code = code.filter(|code| code.bytes().all(|byte| byte.is_ascii_hexdigit()));
        match code.and_then(|code| char::from_u32(u32::from_str_radix(code, 16).ok()?)) {
            Some(letter) => {
                plain.push(letter);
                rest = &after[5..];
            }
            None => {
                plain.push_str("_x");
                rest = after;
            }
        }
    }
    (plain + rest).replace("\r\n", "\n").into()
}
