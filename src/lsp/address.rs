//! Where a document is: its URI, and its path if it is a file.
//!
//! Clients escape a path in different ways, so two addresses are the same if their names are.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

#[derive(Clone, Debug)]
pub struct Address {
    pub uri: Uri,
    pub path: Option<PathBuf>,
}

fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let escaped = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    let path = percent_decode_str(escaped).decode_utf8().ok()?;
    let after_root = path.strip_prefix('/')?;
    // On Windows a drive comes first, as in `/c:/models`.
    Some(if cfg!(windows) { after_root.replace('/', "\\").into() } else { path.as_ref().into() })
}

impl Address {
    pub fn new(uri: Uri) -> Self {
        Self { path: path_of(uri.as_str()), uri }
    }

    pub fn of_file(path: &Path) -> Option<Self> {
        let slashed = path.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
        let uri = format!("file:///{}", utf8_percent_encode(slashed.trim_start_matches('/'), ESCAPED));
        Some(Self::new(uri.parse().ok()?))
    }

    pub fn name(&self) -> String {
        self.path.as_ref().map_or_else(|| self.uri.as_str().to_owned(), |path| path.display().to_string())
    }

    pub fn short_name(&self) -> String {
        let file = self.path.as_deref().and_then(Path::file_name);
        file.map_or_else(|| self.name(), |file| file.display().to_string())
    }
}

impl PartialEq for Address {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}
