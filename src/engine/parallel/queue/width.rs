//! A bucket's width, by which each event's time is divided with a shift and a multiplication.

/// The most bits of a width's factor, which bring it within 3% of any width of some thousands of ticks.
const BITS: u32 = 6;

/// `factor << shift` ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Width {
    factor: u32,
    shift: u32,
    /// One over `factor`, rounded down, in fixed point with 64 bits after the point.
    reciprocal: u64,
}

impl Width {
    /// The greatest width that is at most `ticks`, which must not be zero.
    pub fn up_to(ticks: u64) -> Width {
        // The reciprocal is exact for a number that stays below 2^64 when it is multiplied by the factor. So the shift
        // is at least the factor's length, unless the factor is 1.
        let length = ticks.ilog2() + 1;
        let shift = length - (length / 2).clamp(1, BITS);
        let factor = ticks >> shift;
        Width { factor: factor as u32, shift, reciprocal: u64::MAX / factor }
    }

    #[inline(always)]
    pub fn ticks(self) -> u64 {
        u64::from(self.factor) << self.shift
    }

    /// Gives `ticks / self.ticks()`, for any `ticks` but the greatest, which is no event's time.
    #[inline(always)]
    pub fn divide(self, ticks: u64) -> u64 {
        ((u128::from((ticks >> self.shift).wrapping_add(1)) * u128::from(self.reciprocal)) >> 64) as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_divides_exactly_and_fits_closely() {
        for wanted in
            (1..5000).chain((12..64).flat_map(|bits| [1 << bits, (1 << bits) / 7 * 13, u64::MAX >> (63 - bits)]))
        {
            let (width, last) = (Width::up_to(wanted), u64::MAX - 1);
            let ticks = width.ticks();
            assert!(ticks <= wanted && wanted - ticks <= wanted / if wanted < 2048 { 2 } else { 32 }, "{wanted}");
            for edge in [0, ticks, ticks.saturating_mul(1000), last / ticks / 3 * ticks, last / ticks * ticks, last] {
                for time in [edge.saturating_sub(1), edge, edge.saturating_add(1)].map(|time| time.min(last)) {
                    assert_eq!(width.divide(time), time / ticks, "{time} by {ticks}");
                }
            }
        }
    }
}
