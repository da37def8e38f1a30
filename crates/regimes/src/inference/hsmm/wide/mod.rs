//! Forward-backward for an [HSMM](super) with wide exponents, a row at a time.
//!
//! Let g(t) be the product of a regime's densities up to row t. The weight of a segment from row τ to t is start(τ)
//! / g(τ - 1) · ρ(t - τ + 1) · g(t). Keeping the first factor, w(τ), for each row makes the sum over ages a dot
//! product of ρ with a window of numbers that never change. All else is one wide number per row and regime, so
//! nothing underflows and the smoother needs only T × S memory.

mod backward;
mod band;
mod forward;
mod switches;
mod window;

pub(super) use forward::Recursion;
