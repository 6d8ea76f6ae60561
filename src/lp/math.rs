//! Mathematical functions that give the same bits on every processor.
//!
//! `f64::exp`, `ln`, `powf`, `sin` and their kin call the system's library, whose last bit depends on the processor and
//! on the library's version. One such bit can move an event by a tick, and so change a run's digest. `powi` may differ
//! between builds too. The functions here come from the `libm` crate, and use only exactly rounded operations.
//!
//! The operators `+ - * / %` and the methods `sqrt`, `mul_add`, `abs`, `floor`, `ceil` and `round` are portable as
//! they are.

pub use libm::{
    acos, asin, atan, atan2, cbrt, cos, cosh, erf, exp, exp2, expm1 as exp_m1, hypot, lgamma as ln_gamma, log as ln,
    log1p as ln_1p, log2, log10, pow, sin, sinh, tan, tanh, tgamma as gamma,
};
