//! Reading and writing JSON that people edit, with every fault named by its field.

mod layout;
pub(crate) mod numbers;
mod stream;
mod strict;
pub(crate) mod validate;

pub(crate) use layout::{laid_out, with_family};
pub(crate) use strict::{parse, take_family, typed};

pub(crate) use stream::saved_stream;
