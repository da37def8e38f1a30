//! Ways to read the flat arrays of results without working out an index.

#[cfg(feature = "ndarray")]
mod arrays;
mod rows;
