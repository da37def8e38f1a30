//! Where the bytes are, and what they are packed in.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::damaged;
use crate::error::{Error, Result};
use crate::limits::{LARGEST_HELD, LARGEST_UNPACKED, too_large};

pub(crate) enum Origin {
    /// A file and its length when it was opened, since a logger may be adding to it.
    File(PathBuf, u64),
    Memory(Bytes),
    Gzip(Box<Origin>),
}

pub(super) trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

impl Origin {
    /// A pipe or a device can be read only once, so it is held in memory.
    pub fn of_path(path: &Path) -> io::Result<Self> {
        let found = File::open(path).and_then(|file| Ok((file.metadata()?, file)));
        let ((metadata, mut file), mut bytes) = (found?, Vec::new());
        if metadata.is_file() && metadata.len() > 0 {
            return Ok(Self::File(path.into(), metadata.len()));
        }
        file.read_to_end(&mut bytes).map(|_| Self::Memory(bytes.into()))
    }

    pub(super) fn reader(&self) -> Result<Box<dyn Read>> {
        Ok(match self {
            Self::File(path, length) => Box::new(File::open(path)?.take(*length)),
            Self::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
            Self::Gzip(packed) => {
                Box::new(Limited::new(MultiGzDecoder::new(packed.reader()?), LARGEST_UNPACKED))
            }
        })
    }

    pub(super) fn seekable(&self) -> Result<Box<dyn Seekable>> {
        Ok(match self {
            Self::File(path, _) => Box::new(BufReader::new(File::open(path)?)),
            _ => Box::new(Cursor::new(self.bytes()?)),
        })
    }

    pub(super) fn bytes(&self) -> Result<Bytes> {
        if let Self::Memory(bytes) = self { Ok(bytes.clone()) } else { held(self.reader()?) }
    }

    /// Enough of the first bytes to tell the format.
    pub(super) fn start(&self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.reader()?.take(512).read_to_end(&mut start)?;
        Ok(start)
    }

    /// What is inside gzip or a zip archive of one file, and words that say so.
    pub(super) fn unpacked(self) -> Result<(Self, &'static str)> {
        let start = self.start()?;
        if start.starts_with(b"\x1F\x8B") {
            let inner = Self::Gzip(Box::new(self));
            let (start, marks) = (inner.start()?, [&b"PK\x03\x04"[..], b"PAR1\x15", b"\x93NUMPY"]);
            let must_seek = marks.iter().any(|mark| start.starts_with(mark));
            return Ok((if must_seek { Self::Memory(inner.bytes()?) } else { inner }, " in gzip"));
        }
        match start.starts_with(b"PK\x03\x04").then(|| self.only_member()).transpose()?.flatten() {
            Some(bytes) => Ok((Self::Memory(bytes), " in zip")),
            None => Ok((self, "")),
        }
    }

    /// None if the archive is a workbook.
    fn only_member(&self) -> Result<Option<Bytes>> {
        let mut archive = self.archive()?;
        let names: Vec<_> = archive.file_names_raw().collect();
        if names.iter().any(|name| name.starts_with(b"xl/") || name.starts_with(b"xl\\")) {
            return Ok(None);
        }
        let is_file =
            |&index: &usize| !names[index].ends_with(b"/") && !names[index].starts_with(b"__MACOSX");
        match (0..names.len()).filter(is_file).collect::<Vec<_>>()[..] {
            [index] => held(archive.by_index(index).map_err(|error| damaged(ARCHIVE, error))?).map(Some),
            _ => Err(Error::new(
                "the file is a zip archive of several files, or a workbook that is not xlsx; \
                 unpack it, or save the sheet as xlsx or CSV",
            )),
        }
    }

    /// Unpacks every member to nowhere, since the sizes that an archive declares may be false.
    pub(super) fn check_unpacked_size(&self) -> Result<()> {
        let (mut archive, mut left) = (self.archive()?, LARGEST_HELD);
        for index in 0..archive.len() {
            let member = archive.by_index(index).map_err(|error| damaged(ARCHIVE, error))?;
            let size = if member.size() > left {
                u64::MAX
            } else {
                io::copy(&mut member.take(left + 1), &mut io::sink())?
            };
            left = left.checked_sub(size).ok_or_else(|| Error::new(too_large(LARGEST_HELD)))?;
        }
        Ok(())
    }

    fn archive(&self) -> Result<ZipArchive<Box<dyn Seekable>>> {
        ZipArchive::new(self.seekable()?).map_err(|error| damaged(ARCHIVE, error))
    }
}

const ARCHIVE: &str = "zip archive or xlsx workbook";

fn held(reader: impl Read) -> Result<Bytes> {
    let mut bytes = Vec::new();
    Limited::new(reader, LARGEST_HELD).read_to_end(&mut bytes)?;
    Ok(bytes.into())
}

/// A reader of packed bytes that fails, rather than ends, at its limit.
struct Limited<R> {
    reader: R,
    limit: u64,
    count: u64,
}

impl<R> Limited<R> {
    fn new(reader: R, limit: u64) -> Self {
        Self { reader, limit, count: 0 }
    }
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("its gzip or zip data are damaged or cut short ({error})"))
        })?;
        self.count += count as u64;
        if self.count > self.limit { Err(io::Error::other(too_large(self.limit))) } else { Ok(count) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unpacking_fails_just_past_its_limit() {
        let copy = |limit| io::copy(&mut Limited::new(io::repeat(0).take(100), limit), &mut io::sink());
        assert_eq!(copy(100).unwrap(), 100);
        assert!(copy(99).unwrap_err().to_string().contains("unpacks to more than"));
    }
}
