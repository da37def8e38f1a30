//! Large arrays: a refusal in place of an abort when one cannot be had, and huge pages when it can.

use crate::{Error, Result};

/// Fails unless the system grants an array of doubles of this shape.
pub(crate) fn check(purpose: &str, shape: &[usize]) -> Result<()> {
    let count = shape.iter().fold(1usize, |count, &size| count.saturating_mul(size));
    if count < 1 << 27 || std::hint::black_box(&mut Vec::<f64>::new()).try_reserve_exact(count).is_ok() {
        return Ok(());
    }
    let gigabytes = shape.iter().map(|&size| size as f64).product::<f64>() * 8e-9;
    Err(Error::data(format!(
        "{purpose} needs {gigabytes:.0} GB of memory, which the system refuses; ask for less at a time"
    )))
}

/// An array of zeros of this shape.
pub(crate) fn zeros<T: Clone + Default>(purpose: &str, shape: &[usize]) -> Result<Vec<T>> {
    check(purpose, shape)?;
    let array = vec![T::default(); shape.iter().product()];
    prepare_pages(&array);
    Ok(array)
}

/// An empty array with room for `length` items.
pub(crate) fn with_room<T>(length: usize) -> Vec<T> {
    let array = Vec::with_capacity(length);
    prepare_pages(&array);
    array
}

/// Empties `array`, and makes room in it for `length` items.
pub(crate) fn make_room<T>(array: &mut Vec<T>, length: usize) {
    array.clear();
    if array.capacity() < length {
        *array = with_room(length);
    }
}

/// Touching fresh memory a small page at a time can take longer than computing what goes into it.
/// A large array gets huge pages. A middling one, which they would hardly cover, gets its pages in one go.
#[cfg(target_os = "linux")]
fn prepare_pages<T>(array: &Vec<T>) {
    const HUGE_PAGE: usize = 2 << 20;
    const ANY_PAGE: usize = 64 << 10;
    let (start, bytes) = (array.as_ptr().cast::<u8>(), array.capacity() * size_of::<T>());
    let advise = |page: usize, advice: libc::c_int| {
        let skipped = start.align_offset(page);
        if let Some(length) = bytes.checked_sub(skipped).filter(|&length| length >= page) {
            // SAFETY: the range lies within the array's own allocation, and neither advice changes its
            // contents or its protection. If the system declines, the pages stay as they are.
            unsafe { libc::madvise(start.add(skipped).cast_mut().cast(), length / page * page, advice) };
        }
    };
    advise(HUGE_PAGE, libc::MADV_HUGEPAGE);
    if (4 * ANY_PAGE..4 * HUGE_PAGE).contains(&bytes) {
        advise(ANY_PAGE, libc::MADV_POPULATE_WRITE);
    }
}

#[cfg(not(target_os = "linux"))]
fn prepare_pages<T>(_: &[T]) {}
