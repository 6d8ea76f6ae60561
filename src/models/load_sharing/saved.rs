//! How types of other crates are saved, in forms that do not depend on those crates' versions.

/// A random generator is saved as its state.
pub(super) mod generator {
    use rand_pcg::Pcg64Mcg;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(generator: &Pcg64Mcg, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u128(generator.state())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Pcg64Mcg, D::Error> {
        u128::deserialize(deserializer).map(Pcg64Mcg::new)
    }
}

/// A histogram is saved as its significant digits, and a value and a count for each bucket in use.
pub(super) mod histogram {
    use hdrhistogram::Histogram;
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

    pub fn serialize<S: Serializer>(histogram: &Histogram<u64>, serializer: S) -> Result<S::Ok, S::Error> {
        let buckets = histogram.iter_recorded().map(|bucket| (bucket.value_iterated_to(), bucket.count_at_value()));
        (histogram.sigfig(), Vec::from_iter(buckets)).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Histogram<u64>, D::Error> {
        let (digits, buckets) = <(u8, Vec<(u64, u64)>)>::deserialize(deserializer)?;
        let mut histogram = Histogram::new(digits).map_err(D::Error::custom)?;
        for (value, count) in buckets {
            histogram.record_n(value, count).map_err(D::Error::custom)?;
        }
        Ok(histogram)
    }
}
