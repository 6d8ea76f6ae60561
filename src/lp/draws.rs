//! How a handler draws random numbers.

use super::{
    Context, Time,
    random::{Generator, Streams},
};
use rand::{Rng, TryRng, distr::Distribution, rand_core::utils::fill_bytes_via_next_word};
use std::{convert::Infallible, fmt};

/// One of an LP's random streams, from [`Context::random`] or [`Context::stream`].
///
/// Import [`RngExt`](rand::RngExt) for `random_range`, `random_bool` and `sample`. A stream does not borrow the context
/// mutably, so a draw can stand among the arguments of a send.
///
/// ```
/// use nullcube::{Context, LpId, Time, distributions::Exponential, rand::RngExt};
///
/// fn arrive(cx: &mut Context<'_, u32>, server: LpId, gap: Exponential) {
///     cx.send(server, Time(cx.random().random_range(10..20)), cx.stream("sizes").random_range(1..=6));
///     cx.schedule(cx.stream("arrivals").delay(gap), 0);
/// }
/// ```
pub struct Random<'a, M> {
    cx: &'a Context<'a, M>,
    generator: &'a Generator,
}

impl<M> Random<'_, M> {
    /// Draws a delay in the model's unit from this stream. The run fails if the draw is negative or NaN.
    #[inline(always)]
    pub fn delay(&mut self, distribution: impl Distribution<f64>) -> Time {
        let units = distribution.sample(self);
        self.cx.ticks(units)
    }
}

impl<M> fmt::Debug for Random<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Random").field("lp", &self.cx.id()).finish_non_exhaustive()
    }
}

impl<M> TryRng for Random<'_, M> {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| word as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.generator.next_word())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

impl<M> Context<'_, M> {
    /// An older form of [`random`](Context::random), which cannot stand among the arguments of a send.
    #[inline]
    pub fn rng(&mut self) -> &mut (impl Rng + use<M>) {
        &mut self.ledger.rng
    }

    /// This LP's main random stream, as in `cx.send(to, Time(cx.random().random_range(10..20)), message)`.
    /// It is a PCG derived from the seed and the LP's id, and migrates with the LP.
    #[inline]
    pub fn random(&self) -> Random<'_, M> {
        Random { cx: self, generator: &self.ledger.rng }
    }

    /// Draws a delay in the model's unit from the main stream, as in `cx.schedule(cx.delay(self.service), Done)`.
    ///
    /// The run fails if the draw is negative or NaN. The [`distributions`](super::distributions) of this crate give
    /// the same draws on every processor.
    #[inline]
    pub fn delay(&self, distribution: impl Distribution<f64>) -> Time {
        self.random().delay(distribution)
    }

    /// A further random stream of this LP, which depends only on the seed, the LP's id and `name`.
    ///
    /// Draws from one stream never shift another. So give each source of chance its own, such as `"arrivals"` and
    /// `"service"`. Two variants of a model then see the same arrivals for a seed, as long as the LP keeps its id, and
    /// far fewer replications tell them apart. This is the method of common random numbers.
    #[inline]
    pub fn stream(&self, name: &str) -> Random<'_, M> {
        self.numbered_stream(name, 0)
    }

    /// One of a family of [streams](Context::stream), such as one for each port. Number 0 is `stream(name)`.
    #[inline]
    pub fn numbered_stream(&self, name: &str, number: u64) -> Random<'_, M> {
        let (key, streams) = (Streams::key(name, number), &self.ledger.extras().streams);
        Random { cx: self, generator: streams.get(key, self.rules.seed, self.id()) }
    }
}
