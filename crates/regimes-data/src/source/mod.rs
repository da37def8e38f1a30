//! The kinds of file, each read as blocks of records whose cells are text.

mod delimited;
mod npy;
mod origin;
#[cfg(feature = "parquet")]
mod parquet;
mod typed;
#[cfg(feature = "xlsx")]
mod workbook;

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
use std::sync::Once;

use crate::error::{Error, Result};
use crate::names::Names;
use crate::text::grid::Grid;
use crate::text::layout::Layout;
use crate::{Decision, ReadOptions};
use delimited::Delimited;
pub(crate) use origin::Origin;

/// What is done with each block. It answers whether it wants another.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(&Grid) -> Result<bool>;

/// A file that can be read from its start any number of times.
pub(crate) enum Source {
    Text(Origin),
    Sheet(Grid),
    #[cfg(feature = "parquet")]
    Parquet(parquet::Parquet),
    Npy(npy::Npy),
}

/// A file whose first records have been understood.
pub(crate) struct Opened {
    pub source: Source,
    pub layout: Layout,
    /// The decisions about the container.
    pub decisions: Vec<Decision>,
}

impl Source {
    /// Tells the kind of file from its first bytes, whatever its name.
    pub fn open(origin: Origin, options: &ReadOptions, notices: &mut Vec<String>) -> Result<Opened> {
        let (origin, packing) = origin.unpacked()?;
        let (start, mut decisions) = (origin.start()?, Vec::new());
        let (format, source, layout) = if start.starts_with(b"PK\x03\x04") {
            let (grid, sheet) = read_workbook(&origin, options, notices)?;
            decisions.push(Decision::new("sheet", sheet, "--sheet"));
            let layout = Layout::of_sheet(&grid, options, notices)?;
            ("xlsx", Self::Sheet(grid), layout)
        } else if start.starts_with(b"PAR1\x15") {
            let (source, names) = open_parquet(origin, notices)?;
            ("Parquet", source, Layout::given(names, options))
        } else if start.starts_with(b"\x93NUMPY") {
            let file = npy::Npy::open(origin)?;
            let layout = Layout::given(file.names(), options);
            ("npy", Self::Npy(file), layout)
        } else {
            let layout = Delimited::open(&origin, options)?.layout(options, notices)?;
            ("text", Self::Text(origin), layout)
        };
        source.refuse_idle_options(format, options)?;
        decisions.insert(0, Decision::new("format", format!("{format}{packing}"), ""));
        Ok(Opened { source, layout, decisions })
    }

    /// An option that cannot act on this kind of file is a sign that it is not the file that was meant.
    fn refuse_idle_options(&self, format: &str, options: &ReadOptions) -> Result<()> {
        let (is_text, is_sheet) = (matches!(self, Self::Text(_)), matches!(self, Self::Sheet(_)));
        let idle = [
            ("--sheet", options.sheet.is_some() && !is_sheet),
            ("--encoding", options.encoding.is_some() && !is_text),
            ("--separator", options.separator.is_some() && !is_text),
            ("--header", options.header.is_some() && !is_text && !is_sheet),
        ];
        match idle.iter().find(|(_, is_idle)| *is_idle) {
            Some((flag, _)) => {
                Err(Error::new(format!("the file is {format}, where {flag} has no meaning; leave it out")))
            }
            None => Ok(()),
        }
    }

    /// Whether numbers and times were written as text by this crate, and not by the file.
    pub fn is_typed(&self) -> bool {
        !matches!(self, Self::Text(_))
    }

    /// Shows `visit` the records, from the first line of data or earlier. Text tells its encoding.
    pub fn scan(
        &self,
        layout: &Layout,
        options: &ReadOptions,
        visit: Visit,
    ) -> Result<Option<&'static encoding_rs::Encoding>> {
        match self {
            Self::Text(origin) => return Delimited::open(origin, options)?.scan(layout, visit).map(Some),
            Self::Sheet(grid) => visit(grid).map(drop)?,
            #[cfg(feature = "parquet")]
            Self::Parquet(file) => file.scan(visit)?,
            Self::Npy(file) => file.scan(visit)?,
        }
        Ok(None)
    }
}

#[cfg(feature = "xlsx")]
fn read_workbook(
    origin: &Origin,
    options: &ReadOptions,
    notices: &mut Vec<String>,
) -> Result<(Grid, String)> {
    guarded("workbook", || workbook::read(origin, options, notices))
}

#[cfg(not(feature = "xlsx"))]
fn read_workbook(_: &Origin, _: &ReadOptions, _: &mut Vec<String>) -> Result<(Grid, String)> {
    Err(left_out("a workbook", "xlsx"))
}

#[cfg(feature = "parquet")]
fn open_parquet(origin: Origin, notices: &mut Vec<String>) -> Result<(Source, Names)> {
    let file = guarded("Parquet file", || parquet::Parquet::open(origin, notices))?;
    let names = file.names();
    Ok((Source::Parquet(file), names))
}

#[cfg(not(feature = "parquet"))]
fn open_parquet(_: Origin, _: &mut Vec<String>) -> Result<(Source, Names)> {
    Err(left_out("Parquet", "parquet"))
}

#[cfg(not(all(feature = "parquet", feature = "xlsx")))]
fn left_out(format: &str, feature: &str) -> Error {
    Error::new(format!(
        "the file is {format}, which this build leaves out; build with the cargo feature `{feature}`, or save it as CSV"
    ))
}

fn damaged(kind: &str, fault: impl std::fmt::Display) -> Error {
    Error::new(format!("the {kind} cannot be read ({fault}); save it again, or as CSV"))
}

/// The libraries of binary formats panic on some damaged files. Such a panic becomes an error and is not printed;
/// any other goes to the hook that was there before.
fn guarded<T>(kind: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = take_hook();
        set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                earlier(panic);
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(false);
    outcome.unwrap_or_else(|_| Err(damaged(kind, "it is damaged")))
}
