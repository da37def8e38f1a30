//! From bytes to a grid of cells with named columns.

pub(crate) mod decode;
pub(crate) mod grid;
pub(crate) mod header;
pub(crate) mod layout;
pub(crate) mod separator;
pub(crate) mod split;
