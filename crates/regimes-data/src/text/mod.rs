//! From bytes to rows of cells under named columns.

pub(crate) mod decode;
mod footer;
pub(crate) mod grid;
pub(crate) mod header;
pub(crate) mod layout;
mod preamble;
pub(crate) mod remarks;
mod ruler;
mod separator;
pub(crate) mod shape;
pub(crate) mod sorter;
pub(crate) mod split;
