//! Large arrays: a refusal in place of an abort when one cannot be had, and huge pages when it can.

use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::{Error, Result};

/// Below this many bytes, nothing is asked of the system.
const SMALL: usize = 1 << 28;

/// The bytes that this process can still take before it is killed, where the system says: on Linux, the least of the
/// free memory and swap, and of what its control group has left.
pub fn free_memory() -> Option<usize> {
    let read = |path: &str| std::fs::read_to_string(path).unwrap_or_default();
    let system = read("/proc/meminfo");
    let free =
        field(&system, "MemAvailable:").map(|free| 1024 * (free + field(&system, "SwapFree:").unwrap_or(0)));
    let own = read("/proc/self/cgroup");
    let group = own.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    // Cached files count towards a group's use, but are given up on demand.
    let left = |folder: &str, limit: &str, used: &str| {
        let read = |file: &str| read(&format!("/sys/fs/cgroup{folder}/{file}"));
        Some(read(limit).trim().parse::<u64>().ok()?.saturating_sub(field(&read("memory.stat"), used)?))
    };
    let groups =
        std::path::Path::new(group).ancestors().map(|folder| left(folder.to_str()?, "memory.max", "anon"));
    let least =
        groups.chain([free, left("/memory", "memory.limit_in_bytes", "total_rss")]).flatten().min()?;
    Some(least.try_into().unwrap_or(usize::MAX))
}

/// The number after a word at the start of a line.
fn field(text: &str, name: &str) -> Option<u64> {
    text.lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.split_whitespace().next()?.parse().ok())
}

/// Fails unless there is room for an array of doubles of this shape.
pub(crate) fn check(purpose: &str, shape: &[usize]) -> Result<()> {
    let bytes = shape.iter().fold(8usize, |bytes, &size| bytes.saturating_mul(size));
    if bytes < SMALL {
        return Ok(());
    }
    let obstacle = match free_memory().filter(|&free| free < bytes) {
        Some(free) => format!("and {:.1} GB is free", free as f64 * 1e-9),
        None if std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes).is_ok() => return Ok(()),
        None => "which the system refuses".into(),
    };
    let gigabytes = shape.iter().map(|&size| size as f64).product::<f64>() * 8e-9;
    Err(Error::data(format!(
        "{purpose} needs {gigabytes:.1} GB of memory, {obstacle}; ask for less at a time"
    )))
}

/// An array of zeros of this shape.
pub(crate) fn zeros<T: Clone + Default>(purpose: &str, shape: &[usize]) -> Result<Vec<T>> {
    check(purpose, shape)?;
    let array = vec![T::default(); shape.iter().product()];
    prepare_pages(&array);
    Ok(array)
}

/// An array whose parts are zeroed by those who will fill them, each just before it does.
pub(crate) struct Unfilled<T> {
    array: Vec<T>,
    length: usize,
    /// The items zeroed through the parts of the latest [`Unfilled::rows`].
    zeroed: AtomicUsize,
}

pub(crate) struct Part<'a, T>(&'a mut [MaybeUninit<T>], &'a AtomicUsize);

impl<T> Unfilled<T> {
    pub fn new(purpose: &str, shape: &[usize]) -> Result<Self> {
        check(purpose, shape)?;
        let length = shape.iter().product();
        Ok(Self { array: with_room(length), length, zeroed: AtomicUsize::new(0) })
    }

    /// Takes the array for so many `rows`, and gives a function that cuts off the next few.
    pub fn rows<'a>(&'a mut self, rows: usize) -> impl FnMut(usize) -> Part<'a, T> {
        *self.zeroed.get_mut() = 0;
        let (mut rest, zeroed) = (&mut self.array.spare_capacity_mut()[..self.length], &self.zeroed);
        let width = rest.len() / rows.max(1);
        move |rows| Part(rest.split_off_mut(..rows * width).unwrap_or_default(), zeroed)
    }

    /// # Panics
    /// Unless every part has been zeroed.
    pub fn finish(mut self) -> Vec<T> {
        assert_eq!(self.zeroed.into_inner(), self.length, "the jobs did not cover the rows");
        // SAFETY: the parts are disjoint, lie within the first `length` items and are counted once each, after they are
        // written. So all those items are initialised.
        unsafe { self.array.set_len(self.length) };
        self.array
    }
}

impl<'a, T: Default> Part<'a, T> {
    pub fn zeroed(self) -> &'a mut [T] {
        self.0.iter_mut().for_each(|item| _ = item.write(T::default()));
        self.1.fetch_add(self.0.len(), Ordering::Relaxed);
        // SAFETY: every item has just been written, and `MaybeUninit<T>` is laid out as `T`.
        unsafe { &mut *(std::ptr::from_mut(self.0) as *mut [T]) }
    }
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

/// Asks for these numbers to be brought into the cache. A walk back through an array is not foreseen.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T]) {
    prefetch_before(items, 0);
}

/// The same for the row that lies `rows` before this one, in whatever array it is part of.
#[inline(always)]
pub(crate) fn prefetch_before<T>(items: &[T], rows: usize) {
    for line in 0..size_of_val(items).div_ceil(64) {
        let _place =
            items.as_ptr().cast::<i8>().wrapping_sub(rows * size_of_val(items)).wrapping_add(64 * line);
        // SAFETY: every x86-64 processor has the instruction, and at any address it changes nothing that a program can see.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_place)
        };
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
    // Memory that is being reused has its pages, and it would take a while to be told so one by one.
    let is_resident = || {
        let (late, mut state) = (start.wrapping_add(bytes - 2 * ANY_PAGE), 0);
        let page = late.wrapping_add(late.align_offset(ANY_PAGE));
        // SAFETY: the call asks about one page, touches none, and writes one byte, to `state`.
        unsafe { libc::mincore(page.cast_mut().cast(), 1, &mut state) == 0 && state & 1 == 1 }
    };
    if (4 * ANY_PAGE..4 * HUGE_PAGE).contains(&bytes) && !is_resident() {
        advise(ANY_PAGE, libc::MADV_POPULATE_WRITE);
    }
}

#[cfg(not(target_os = "linux"))]
fn prepare_pages<T>(_: &[T]) {}
