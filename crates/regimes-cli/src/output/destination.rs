//! Where a result goes. A file is replaced whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use serde::Serialize;
use tempfile::NamedTempFile;

use super::table::Table;
use crate::failure::{Failure, Result};
use crate::input::files::is_dash;

pub enum Destination {
    StandardOutput,
    StandardError,
    /// A pipe or a device, which is written in place.
    Stream(PathBuf),
    File(PathBuf),
}

type Content<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

impl Destination {
    /// Finds out before any work is done whether `path` can be written, and is none of the `inputs`.
    pub fn new(path: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        let Some(path) = path.filter(|&path| !is_dash(path) && path != Path::new("/dev/stdout")) else {
            return Ok(Self::StandardOutput);
        };
        if inputs.iter().any(|input| is_same_file(path, input)) {
            return Err(Failure::Usage(format!(
                "the output would overwrite {}, which is an input; give -o another file",
                path.display()
            )));
        }
        if is_stream(path) {
            return Ok(Self::Stream(path.into()));
        }
        let destination = Self::File(path.into());
        check_writable(path).map_err(|error| destination.failure(&error))?;
        Ok(destination)
    }

    /// The path, if the result can be read from it again.
    pub fn file(&self) -> Option<&Path> {
        if let Self::File(path) = self { Some(path) } else { None }
    }

    pub fn text(&self, text: &str) -> Result<()> {
        self.bytes(text.as_bytes())
    }

    pub fn bytes(&self, bytes: &[u8]) -> Result<()> {
        self.write(&|out| out.write_all(bytes))
    }

    pub fn csv(&self, table: &Table) -> Result<()> {
        self.write(&|out| table.write_csv(out))
    }

    pub fn json(&self, value: &impl Serialize) -> Result<()> {
        self.write(&|out| {
            serde_json::to_writer_pretty(&mut *out, value)?;
            writeln!(out)
        })
    }

    /// For a table that is written as it grows. A file gets it at the end, from a nameless one beside it.
    pub fn incremental_csv(&self) -> Result<IncrementalCsv<'_>> {
        let out = match self {
            Self::StandardOutput => Ok(Sink::Live(Box::new(io::stdout().lock()))),
            Self::StandardError => Ok(Sink::Live(Box::new(io::stderr().lock()))),
            Self::Stream(path) => appending(path).map(|stream| Sink::Live(Box::new(stream))),
            Self::File(path) => tempfile::tempfile_in(folder(&link_target(path))).map(Sink::Spool),
        };
        let out = out.map_err(|error| self.failure(&error))?;
        Ok(IncrementalCsv { destination: self, out, is_empty: true, has_failed: false })
    }

    fn write(&self, content: Content) -> Result<()> {
        let written = match self {
            Self::StandardOutput => buffered(io::stdout().lock(), content),
            Self::StandardError => buffered(io::stderr().lock(), content),
            Self::Stream(path) => appending(path).and_then(|stream| buffered(stream, content)),
            Self::File(path) => replace(&link_target(path), content),
        };
        written.map_err(|error| self.failure(&error))
    }

    fn failure(&self, error: &io::Error) -> Failure {
        match self {
            _ if error.kind() == io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            Self::Stream(path) | Self::File(path) => {
                Failure::Input(format!("cannot write {}: {error}", path.display()))
            }
            _ => Failure::Input(format!("cannot write the output: {error}")),
        }
    }
}

/// CSV whose lines are flushed as they come.
pub struct IncrementalCsv<'a> {
    destination: &'a Destination,
    out: Sink,
    is_empty: bool,
    has_failed: bool,
}

enum Sink {
    Live(Box<dyn Write>),
    Spool(File),
}

impl IncrementalCsv<'_> {
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    /// Whether lines reach their reader before [`IncrementalCsv::finish`].
    pub fn is_live(&self) -> bool {
        matches!(self.out, Sink::Live(_))
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// Adds the table's rows, after its header if they are the first.
    pub fn extend(&mut self, table: Table) -> Result<()> {
        let has_header = std::mem::take(&mut self.is_empty);
        let content = |out: &mut dyn Write| table.write_lines(out, has_header);
        let written = match &mut self.out {
            Sink::Live(out) => buffered(out, &content),
            Sink::Spool(file) => buffered(file, &content),
        };
        self.has_failed |= written.is_err();
        written.map_err(|error| self.destination.failure(&error))
    }

    pub fn finish(self) -> Result<()> {
        let Sink::Spool(spool) = &self.out else { return Ok(()) };
        self.destination.write(&|out| {
            let mut spool = spool;
            spool.rewind().and_then(|()| io::copy(&mut spool, out)).map(drop)
        })
    }
}

fn appending(path: &Path) -> io::Result<File> {
    OpenOptions::new().append(true).open(path)
}

/// Only ordinary files are opened to be compared: opening a named pipe would wait for its other end.
fn is_same_file(output: &Path, input: &Path) -> bool {
    let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let input = if is_dash(input) { Handle::stdin().ok() } else { handle(input) };
    input.is_some() && input == handle(output)
}

/// Neither file need exist yet.
pub fn is_same_place(one: &Path, other: &Path) -> bool {
    let place = |path: &Path| {
        path.canonicalize().ok().or_else(|| {
            let whole = std::path::absolute(path).ok()?;
            Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?))
        })
    };
    !is_dash(one) && place(one).is_some_and(|one| Some(one) == place(other))
}

/// The name of an open descriptor counts as a stream even when a file is behind it.
fn is_stream(path: &Path) -> bool {
    ["/dev/fd", "/dev/stderr", "/proc/self/fd"].iter().any(|descriptors| path.starts_with(descriptors))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Where a symbolic link leads, whether or not that exists yet.
fn link_target(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let next = |link: &PathBuf| Some(folder(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.into()), next).take(MOST_LINKS).last().unwrap_or_default()
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn check_writable(path: &Path) -> io::Result<()> {
    if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(io::Error::other("it is a folder; give -o the name of a file"));
    }
    let path = link_target(path);
    if !folder(&path).is_dir() {
        return Err(io::Error::other(format!(
            "there is no folder {}; create it first",
            folder(&path).display()
        )));
    }
    // A rename would replace even a file that its owner has protected.
    match OpenOptions::new().write(true).open(&path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => temporary_beside(&path).map(drop),
    }
}

/// Unlike the crate's default, it gets the permissions of any new file.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".regimes-").make_in(folder(path), |path| File::create_new(path))
}

fn replace(path: &Path, content: Content) -> io::Result<()> {
    let temporary = temporary_beside(path)?;
    if let Ok(old) = fs::metadata(path) {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    buffered(temporary.as_file(), content)?;
    temporary.as_file().sync_all()?;
    temporary.persist(path)?;
    Ok(())
}

fn buffered(out: impl Write, content: Content) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    content(&mut out)?;
    out.flush()
}
