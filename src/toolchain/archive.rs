//! The objects inside an `ar` archive.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

const HEADER: usize = 60;

/// Calls `visit` with each member of the archive at `path`, or with the file itself if it is no archive.
/// A damaged archive yields the members before the damage.
pub fn each_object(path: &Path, visit: &mut dyn FnMut(&[u8])) {
    let Some(bytes) = path.is_file().then(|| std::fs::read(path).ok()).flatten() else { return };
    match bytes.split_first_chunk() {
        Some((magic @ (b"!<arch>\n" | b"!<thin>\n"), members)) => {
            each_member(members, (magic == b"!<thin>\n").then_some(path), visit);
        }
        _ => visit(&bytes),
    }
}

/// A thin archive holds only the paths of its members, from its own folder.
fn each_member(mut rest: &[u8], thin: Option<&Path>, visit: &mut dyn FnMut(&[u8])) -> Option<()> {
    let number = |field: &[u8]| str::from_utf8(field).ok()?.trim().parse::<usize>().ok();
    let mut long_names: &[u8] = b"";
    loop {
        let (header, after) = rest.split_at_checked(HEADER)?;
        let (name, mut size) = (header[..16].trim_ascii_end(), number(&header[48..58])?);
        match (name, thin) {
            (b"//", _) => long_names = after.get(..size)?,
            (b"/" | b"/SYM64/", _) => {}
            (_, Some(archive)) => {
                let listed =
                    name.strip_prefix(b"/").and_then(number).and_then(|start| long_names.get(start..));
                let name = listed.unwrap_or(name).split(|byte| *byte == b'\n').next()?.strip_suffix(b"/")?;
                let member = archive.with_file_name(OsStr::from_bytes(name));
                member.is_file().then(|| std::fs::read(member).map(|bytes| visit(&bytes)));
                size = 0;
            }
            // BSD puts a long name in front of the data.
            _ => visit(after.get(name.strip_prefix(b"#1/").and_then(number).unwrap_or(0)..size)?),
        }
        rest = after.get(size.next_multiple_of(2)..)?;
    }
}
