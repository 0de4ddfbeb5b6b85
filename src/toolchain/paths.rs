//! Small operations on paths.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::FileTypeExt;
use std::path::{Component, Path, PathBuf};

/// The same path without `.`, and without each `..` that does not follow a symbolic link.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() && !tidy.is_symlink() => drop(tidy.pop()),
            _ => tidy.push(component),
        }
    }
    tidy
}

/// `path` from `base` if it lies inside, and unchanged otherwise.
pub fn inside<'p>(path: &'p Path, base: &Path) -> &'p Path {
    path.strip_prefix(base).unwrap_or(path)
}

/// `path` with the links in its folder resolved. The file itself need not exist.
pub fn real_path(path: &Path) -> PathBuf {
    let resolved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    resolved().unwrap_or_else(|| tidy(path))
}

/// As [`inside`], also where one of the two is spelt through a link, as `$PWD` may be.
pub fn really_inside(path: &Path, base: &Path) -> PathBuf {
    let resolved = || Some(real_path(path).strip_prefix(base.canonicalize().ok()?).ok()?.into());
    path.strip_prefix(base).ok().map(Into::into).or_else(resolved).unwrap_or_else(|| path.into())
}

/// Replaces the folder `from` wherever a path starts with it in `text`, which may be an option or a search list.
pub fn replace_folder(text: &OsStr, from: &Path, to: &Path) -> OsString {
    let (text, from) = (text.as_bytes(), from.as_os_str().as_bytes());
    let (mut replaced, mut copied) = (Vec::new(), 0);
    for start in memchr::memmem::find_iter(text, from) {
        let end = start + from.len();
        let mut same_path = text[..start].iter().rev().take_while(|byte| !b":=,\"".contains(byte));
        if !same_path.any(|byte| *byte == b'/') && text.get(end).is_none_or(|byte| b"/:=,\"".contains(byte)) {
            replaced.extend([&text[copied..start], to.as_os_str().as_bytes()].concat());
            copied = end;
        }
    }
    replaced.extend(&text[copied..]);
    OsString::from_vec(replaced)
}

/// The files under `path` with the extension, sorted, or `path` itself if it is no folder.
/// Hidden folders and links to folders are not entered.
pub fn files_under(path: &Path, extension: &str) -> std::io::Result<Vec<PathBuf>> {
    if !path.metadata()?.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut found = Vec::new();
    for entry in path.read_dir()? {
        let entry = entry?;
        let path = entry.path();
        if entry.file_name().as_bytes().starts_with(b".") {
            continue;
        } else if entry.file_type()?.is_dir() {
            found.extend(files_under(&path, extension)?);
        } else if path.extension().is_some_and(|own| own == extension) {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

/// The bytes of a file of settings, without a byte-order mark. A device is refused, since it may never end.
pub fn read_settings(path: &Path) -> std::io::Result<Vec<u8>> {
    if path.metadata()?.file_type().is_char_device() {
        return Err(std::io::Error::other("it is a device"));
    }
    let bytes = std::fs::read(path)?;
    Ok(bytes.strip_prefix("\u{feff}".as_bytes()).map(Into::into).unwrap_or(bytes))
}

/// How many leading components two paths share.
pub fn nearness(one: &Path, other: &Path) -> usize {
    one.iter().zip(other).take_while(|(ours, theirs)| ours == theirs).count()
}

/// A path as the path of a URI.
pub fn percent_encoded(path: &Path) -> String {
    let encode = |&byte: &u8| match byte {
        b'/' | b'-' | b'_' | b'.' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.as_os_str().as_bytes().iter().map(encode).collect()
}

pub fn uri_of(path: &Path) -> String {
    format!("file://{}", percent_encoded(path))
}
