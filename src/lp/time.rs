//! Simulated time, and its conversion to and from a model's own unit.

use serde::{Deserialize, Serialize};
use std::{
    fmt,
    iter::Sum,
    ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Rem, Sub, SubAssign},
};

/// A point in simulated time, or a delay, as a whole number of ticks.
///
/// Arithmetic saturates and never wraps. An event that would fall on [`Time::NEVER`] fails the run. Subtracting a
/// later time gives zero, so use [`Context::schedule_at`](super::Context::schedule_at) or
/// [`Context::until`](super::Context::until) to aim at a point in time: they notice one that has passed.
/// Division rounds down, and panics if the divisor is zero. A time is printed and saved as its number of ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Time(pub u64);

impl Time {
    /// The start of a run, or no delay.
    pub const ZERO: Time = Time(0);
    /// Later than every event.
    pub const NEVER: Time = Time(u64::MAX);

    /// The sum, or `None` if it overflows.
    #[inline]
    pub fn checked_add(self, delay: Time) -> Option<Time> {
        self.0.checked_add(delay.0).map(Time)
    }

    /// The difference, or `None` if `earlier` is in fact later.
    #[inline]
    pub fn checked_sub(self, earlier: Time) -> Option<Time> {
        self.0.checked_sub(earlier.0).map(Time)
    }

    /// The product, or `None` if it overflows.
    #[inline]
    pub fn checked_mul(self, count: u64) -> Option<Time> {
        self.0.checked_mul(count).map(Time)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl From<u64> for Time {
    #[inline]
    fn from(ticks: u64) -> Time {
        Time(ticks)
    }
}

impl From<Time> for u64 {
    #[inline]
    fn from(time: Time) -> u64 {
        time.0
    }
}

impl Add for Time {
    type Output = Time;
    #[inline]
    fn add(self, delay: Time) -> Time {
        Time(self.0.saturating_add(delay.0))
    }
}

impl AddAssign for Time {
    #[inline]
    fn add_assign(&mut self, delay: Time) {
        *self = *self + delay;
    }
}

impl Sub for Time {
    type Output = Time;
    #[inline]
    fn sub(self, earlier: Time) -> Time {
        Time(self.0.saturating_sub(earlier.0))
    }
}

impl SubAssign for Time {
    #[inline]
    fn sub_assign(&mut self, earlier: Time) {
        *self = *self - earlier;
    }
}

impl Mul<u64> for Time {
    type Output = Time;
    #[inline]
    fn mul(self, count: u64) -> Time {
        Time(self.0.saturating_mul(count))
    }
}

impl Mul<Time> for u64 {
    type Output = Time;
    #[inline]
    fn mul(self, time: Time) -> Time {
        time * self
    }
}

impl MulAssign<u64> for Time {
    #[inline]
    fn mul_assign(&mut self, count: u64) {
        *self = *self * count;
    }
}

impl Div<u64> for Time {
    type Output = Time;
    #[inline]
    fn div(self, parts: u64) -> Time {
        Time(self.0 / parts)
    }
}

impl DivAssign<u64> for Time {
    #[inline]
    fn div_assign(&mut self, parts: u64) {
        *self = *self / parts;
    }
}

/// How many whole periods fit in a time.
impl Div for Time {
    type Output = u64;
    #[inline]
    fn div(self, period: Time) -> u64 {
        self.0 / period.0
    }
}

impl Rem for Time {
    type Output = Time;
    #[inline]
    fn rem(self, period: Time) -> Time {
        Time(self.0 % period.0)
    }
}

impl Sum for Time {
    fn sum<I: Iterator<Item = Time>>(times: I) -> Time {
        times.fold(Time::ZERO, Add::add)
    }
}

impl<'a> Sum<&'a Time> for Time {
    fn sum<I: Iterator<Item = &'a Time>>(times: I) -> Time {
        times.copied().sum()
    }
}

/// How many ticks make one of a model's own time units. By default a tick is the unit.
///
/// ```
/// use nullcube::{Scale, Time};
///
/// let scale = Scale::with_resolution(1e-3);
/// assert_eq!(scale.time(2.5), Time(2500));
/// assert_eq!(scale.units(Time(125)), 0.125);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    ticks_per_unit: f64,
}

impl Default for Scale {
    fn default() -> Scale {
        Scale { ticks_per_unit: 1.0 }
    }
}

impl Scale {
    /// The scale on which one tick lasts `resolution` units.
    ///
    /// # Panics
    /// Unless `resolution` is a finite number above zero.
    pub fn with_resolution(resolution: f64) -> Scale {
        assert!(resolution.is_normal() && resolution > 0.0, "{resolution} is not the length of a tick");
        let ticks = resolution.recip();
        // 1 / 1e-9 falls just short of 1e9 in binary, which would put whole units off their ticks.
        let whole = ticks.round();
        Scale { ticks_per_unit: if (ticks - whole).abs() < ticks * 1e-12 { whole } else { ticks } }
    }

    /// The tick nearest to `units`, or the even one of two. Negative numbers give zero, and those too large give
    /// [`Time::NEVER`]. In a handler, [`Context::ticks`](super::Context::ticks) also refuses NaN and negative numbers.
    #[inline]
    pub fn time(self, units: f64) -> Time {
        // From 2^52 to 2^53 a float's last bit is worth 1, so adding 2^52 rounds, and leaves the ticks in the low bits.
        const SHIFT: f64 = (1u64 << 52) as f64;
        let ticks = (units * self.ticks_per_unit + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits());
        if ticks < 1 << 52 { Time(ticks) } else { self.long_time(units) }
    }

    /// Converts whole units and their fraction apart, because a float cannot hold every tick of their sum.
    #[cold]
    fn long_time(self, units: f64) -> Time {
        if self.ticks_per_unit.fract() != 0.0 || !units.is_finite() {
            return Time((units * self.ticks_per_unit) as u64);
        }
        Time(units as u64) * self.ticks_per_unit as u64 + Time((units.fract() * self.ticks_per_unit).round() as u64)
    }

    /// `time` in the model's unit.
    #[inline]
    pub fn units(self, time: Time) -> f64 {
        time.0 as f64 / self.ticks_per_unit
    }

    /// `time` for a message: in the model's unit, and exact where a tick is the unit.
    pub(crate) fn show(self, time: Time) -> String {
        if self == Scale::default() { time.0.to_string() } else { self.units(time).to_string() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_units_are_exact_beyond_a_floats_precision() {
        let scale = Scale::with_resolution(1e-9);
        assert_eq!(scale.time(0.1), Time(100_000_000));
        assert_eq!(scale.time(12_345_678_901.5), Time(12_345_678_901_500_000_000));
    }

    #[test]
    fn a_time_is_rounded_to_the_nearest_tick() {
        let ticks = [0.4, 0.6, 1.5, 2.5, 4_503_599_627_370_495.0, 4_503_599_627_370_497.0];
        let expected = [0, 1, 2, 2, 4_503_599_627_370_495, 4_503_599_627_370_497];
        assert_eq!(ticks.map(|units| Scale::default().time(units)), expected.map(Time));
    }

    #[test]
    fn times_do_the_arithmetic_of_their_ticks() {
        let mut time = 3 * Time(10);
        time -= Time(2);
        time *= 3;
        time /= 2;
        assert_eq!((time, time / Time(10), time % Time(10)), (Time(42), 4, Time(2)));
        assert_eq!([time, Time(8)].iter().sum::<Time>(), Time(50));
        assert_eq!([time.checked_sub(Time(43)), time.checked_add(Time::NEVER), time.checked_mul(u64::MAX)], [None; 3]);
        assert_eq!(format!("{time:>4} {}", serde_json::json!(time)), "  42 42");
    }

    #[test]
    fn times_out_of_range_saturate() {
        let scale = Scale::with_resolution(1e-9);
        assert_eq!([-3.0, -1e-9, -1e300, f64::NAN].map(|units| scale.time(units)), [Time::ZERO; 4]);
        assert_eq!(scale.time(1e11), Time::NEVER);
        assert_eq!(scale.time(f64::INFINITY), Time::NEVER);
        assert_eq!(Time(u64::MAX - 1) + Time(5), Time::NEVER);
    }
}
