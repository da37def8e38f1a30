//! The kinds of file that a report can be.

use std::path::Path;

use regimes::Result;

use crate::draw::picture::titled_picture;
use crate::timeline::figure::Timeline;

/// A page, or only its main picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The whole page, in one file that loads nothing else.
    Html,
    /// The main picture, whose text stays text.
    Svg,
    /// The main picture, 2000 pixels wide. It needs no installed font, but the cargo feature `png`, which is on by
    /// default.
    Png,
}

impl Format {
    /// The format that a file's ending asks for, in either case: `.html`, `.htm`, `.svg` or `.png`.
    ///
    /// ```
    /// use regimes_report::Format;
    ///
    /// assert_eq!(Format::of_path("out/Nile.PNG"), Some(Format::Png));
    /// assert_eq!(Format::of_path("nile.pdf"), None);
    /// ```
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "html" | "htm" => Some(Self::Html),
            "svg" => Some(Self::Svg),
            "png" => Some(Self::Png),
            _ => None,
        }
    }

    pub(crate) fn render(self, timeline: &Timeline, page: impl FnOnce() -> String) -> Result<Vec<u8>> {
        match self {
            Self::Html => Ok(page().into_bytes()),
            Self::Svg => Ok((titled_picture(timeline).svg().into_string() + "\n").into_bytes()),
            #[cfg(feature = "png")]
            Self::Png => Ok(titled_picture(timeline).png()),
            #[cfg(not(feature = "png"))]
            Self::Png => Err(regimes::Error::data(
                "this build leaves PNG out; build with the cargo feature \"png\", or ask for SVG",
            )),
        }
    }
}
