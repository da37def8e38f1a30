//! The choice of vector instructions, made once at run time.
//!
//! Kernels are written on vectors of a fixed number of lanes, whatever the register width. Every
//! level therefore adds in the same order, and they differ only in whether multiply-adds are fused.

use std::sync::OnceLock;

use fearless_simd::Level;

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Instructions {
    Plain,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl Instructions {
    /// From the plainest to the widest.
    pub(crate) fn available() -> Vec<Self> {
        let mut found = vec![Self::Plain];
        #[cfg(target_arch = "x86_64")]
        found.extend(
            Level::new()
                .as_avx2()
                .map(Self::Avx2)
                .into_iter()
                .chain(Level::new().as_avx512().map(Self::Avx512)),
        );
        #[cfg(target_arch = "aarch64")]
        found.extend(Level::new().as_neon().map(Self::Neon));
        found
    }

    fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }

    #[inline]
    pub(crate) fn chosen() -> Self {
        static CHOSEN: OnceLock<Instructions> = OnceLock::new();
        #[cfg(test)]
        if let Some(forced) = FORCED.get() {
            return forced;
        }
        *CHOSEN.get_or_init(|| {
            let available = Self::available();
            let wanted = std::env::var("REGIMES_SIMD").unwrap_or_default();
            let named = available.iter().find(|level| level.name() == wanted);
            named.or(available.last()).copied().unwrap_or(Self::Plain)
        })
    }

    /// Runs `work` with these instructions on the calling thread.
    #[cfg(test)]
    pub(crate) fn force<T>(self, work: impl FnOnce() -> T) -> T {
        let before = FORCED.replace(Some(self));
        let result = work();
        FORCED.set(before);
        result
    }
}

#[cfg(test)]
thread_local!(static FORCED: std::cell::Cell<Option<Instructions>> = const { std::cell::Cell::new(None) });

/// The vector instructions in use: `"avx512"`, `"avx2"`, `"neon"` or `"plain"`.
///
/// They are the widest that the processor has, unless the environment variable `REGIMES_SIMD` names
/// another that it has.
///
/// ```
/// assert!(["avx512", "avx2", "neon", "plain"].contains(&regimes::vector_instructions()));
/// ```
pub fn vector_instructions() -> &'static str {
    Instructions::chosen().name()
}

/// Compiles `$body` once for each instruction set and runs the chosen one. Whatever it calls must be
/// `#[inline(always)]`, closures included, or it is compiled without the instructions.
macro_rules! vectorised {
    ($simd:ident => $body:expr) => {
        vectorised!($simd => $body, else vectorised!(@ fearless_simd::Fallback::new(), $simd => $body))
    };
    ($simd:ident => $body:expr, else $plain:expr) => {{
        use $crate::math::level::Instructions;
        match Instructions::chosen() {
            Instructions::Plain => $plain,
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(token) => vectorised!(@ token, $simd => $body),
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512(token) => vectorised!(@ token, $simd => $body),
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon(token) => vectorised!(@ token, $simd => $body),
        }
    }};
    (@ $token:expr, $simd:ident => $body:expr) => {{
        let $simd = $token;
        fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body)
    }};
}
pub(crate) use vectorised;
