//! One LP's records while it runs, packed so that an event touches little memory.
//!
//! The figures of all its names lie in one row of words. A counter takes one. A tally or a series takes the six of its
//! [`Moments`]. A level takes those, and then its value, the time since when that holds, and how often it was set.

use super::{
    Data, MAX_NAMES, Misuse, Moments, Place, Pools, RecordKind, Statistics,
    histogram::{Histogram, OwnHistogram, key},
    intervals::Intervals,
    layout::{Field, Layout},
    postponed::Postponed,
};
use crate::lp::{Graph, LpId, Time};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::{array, borrow::Cow, mem, sync::Arc};

#[derive(Default)]
pub(crate) struct Recorder {
    layout: Option<Arc<Layout>>,
    words: Box<[u64]>,
    bulk: Option<Box<Bulk>>,
}

/// What most LPs of a large model do without. The lists go by a place's number, and are only as long as needed.
#[derive(Default)]
struct Bulk {
    histograms: Vec<OwnHistogram>,
    intervals: Vec<Intervals>,
    postponed: Postponed,
}

/// Who is recording, when, and on which node.
pub(crate) struct Site<'a> {
    pub lp: LpId,
    pub now: Time,
    pub graph: &'a Graph,
    pub pools: &'a mut Pools,
}

impl Recorder {
    /// The record of this `kind` called `name`, if it is ready for use. Otherwise it must be [opened](Recorder::open).
    #[inline(always)]
    pub fn find(&self, name: &str, kind: RecordKind, pools: &Pools) -> Option<Place> {
        let place = self.layout.as_deref().filter(|layout| pools.is_home_of(layout))?.find(name)?;
        (place.kind == kind).then_some(Place { kind, word: place.word, number: place.number, pool: place.pool })
    }

    /// Makes the record if it is new, and links an LP that has come from elsewhere to this node's pools.
    pub fn open(&mut self, name: &str, kind: RecordKind, lp: LpId, pools: &mut Pools) -> Result<Place, Misuse> {
        if let Some(foreign) = self.layout.take_if(|layout| !pools.is_home_of(layout)) {
            for field in in_order_of_use(&foreign) {
                self.link(&field.name, field.place, lp, pools);
            }
        }
        match self.layout.as_ref().and_then(|layout| layout.find(name).copied()) {
            Some(place) if place.kind == kind => Ok(place),
            Some(place) => Err(Misuse::TwoKinds { first: place.kind, second: kind }),
            None => self.make_room(kind).map(|place| self.link(name, place, lp, pools)),
        }
    }

    fn make_room(&mut self, kind: RecordKind) -> Result<Place, Misuse> {
        let number = self.fields().len();
        if number >= MAX_NAMES {
            return Err(Misuse::TooManyNames);
        }
        let more = match kind {
            RecordKind::Counter => 1,
            RecordKind::Tally | RecordKind::Series => 6,
            RecordKind::Level => 9,
        };
        let (word, mut words) = (self.words.len(), Vec::from(mem::take(&mut self.words)));
        words.reserve_exact(more);
        words.resize(word + more, 0);
        self.words = words.into();
        Ok(Place { kind, word: word as u32, number: number as u32, pool: 0 })
    }

    fn link(&mut self, name: &str, place: Place, lp: LpId, pools: &mut Pools) -> Place {
        let (pool, name) = pools.join(name, place.kind, lp);
        let place = Place { pool, ..place };
        self.layout = Some(pools.extend(self.layout.take(), Field { name, place }));
        place
    }

    #[inline]
    pub fn count(&mut self, place: Place, amount: u64) {
        let [total] = self.words_mut(place);
        *total = total.saturating_add(amount);
    }

    #[inline]
    pub fn tally(&mut self, place: Place, value: f64, site: &mut Site<'_>) {
        self.add(place, value, 1, site);
    }

    #[inline]
    pub fn set_level(&mut self, place: Place, new_value: f64, site: &mut Site<'_>) {
        let [.., value, since, settings] = self.words_mut::<9>(place);
        let (old_value, held) = (f64::from_bits(*value), site.now - Time(*since).max(site.graph.warmup));
        (*value, *since) = (new_value.to_bits(), site.now.0);
        *settings += u64::from(site.now >= site.graph.warmup);
        if held > Time::ZERO {
            self.add(place, old_value, held.0, site);
        }
    }

    pub fn plot(&mut self, place: Place, value: f64, site: &mut Site<'_>) {
        if site.now >= site.graph.warmup {
            self.add(place, value, 1, site);
        }
        entry(&mut self.bulk().intervals, place).add(value, site.now);
    }

    /// Keeps an observation for `time`, if it counts in a run with this `end`. Tells whether it must be recorded at
    /// once instead.
    pub fn postpone(&mut self, place: Place, value: f64, time: Time, end: Time, site: &Site<'_>) -> bool {
        let postponed = &mut self.bulk().postponed;
        let (counts, is_full) = ((site.graph.warmup..end).contains(&time), postponed.is_full());
        if counts && !is_full {
            postponed.push(time, place.number, value);
        }
        counts && is_full
    }

    /// Takes the earliest postponed observation that is due at or before `now`. `likely` is the place that it may have.
    pub fn take_due(&mut self, now: Time, likely: Place) -> Option<(Place, Time, f64)> {
        let entry = self.bulk.as_mut()?.postponed.pop_due(now)?;
        let place = if likely.number == entry.number { likely } else { self.field(entry.number).place };
        Some((place, entry.time, entry.value()))
    }

    #[inline(always)]
    fn add(&mut self, place: Place, value: f64, weight: u64, site: &mut Site<'_>) {
        let words = self.words_mut(place);
        let mut moments = Moments::from_words(*words);
        moments.add(value, weight as f64);
        *words = moments.to_words();
        let pool = site.pools.pool(place.pool);
        if site.lp > pool.last_listed {
            pool.add(key(value), weight, site.lp);
        } else {
            entry(&mut self.bulk().histograms, place).add(key(value), weight);
        }
    }

    /// Keeps what a node had pooled under one of this LP's names.
    pub fn keep(&mut self, name: &str, pooled: &Histogram) {
        if let Some(place) = self.layout.as_ref().and_then(|layout| layout.find(name).copied()) {
            entry(&mut self.bulk().histograms, place).rest.extend(pooled.buckets());
        }
    }

    /// The postponed observations that fall due before `time`, in order.
    pub fn postponed(&self, time: Time) -> impl Iterator<Item = (&Arc<str>, Time, f64)> {
        let entries = self.bulk.as_ref().map(|bulk| bulk.postponed.before(time)).unwrap_or_default();
        entries.into_iter().map(|entry| (&self.field(entry.number).name, entry.time, entry.value()))
    }

    /// The records in order of name, with levels held until `reached`, and with what falls due before `due`.
    pub fn records(&self, warmup: Time, reached: Time, due: Time) -> impl Iterator<Item = (&str, Data)> {
        let postponed = self.bulk.as_ref().map(|bulk| bulk.postponed.before(due)).unwrap_or_default();
        self.fields().iter().map(move |Field { name, place }| {
            let mut data = self.data(*place);
            match &mut data {
                Data::Level { value, since, held, .. } if reached > warmup.max(*since) => {
                    held.add(*value, (reached - warmup.max(*since)).0);
                }
                Data::Tally(tally) => {
                    let own = postponed.iter().filter(|entry| entry.number == place.number);
                    own.for_each(|entry| tally.add(entry.value(), 1));
                }
                _ => {}
            }
            (&**name, data)
        })
    }

    pub fn name(&self, place: Place) -> &Arc<str> {
        &self.field(place.number).name
    }

    fn data(&self, place: Place) -> Data {
        let (words, number) = (&self.words[place.word as usize..], place.number as usize);
        let statistics = || {
            let own = self.bulk.as_ref().and_then(|bulk| bulk.histograms.get(number));
            let histogram = own.map(OwnHistogram::to_histogram).unwrap_or_default();
            Statistics { moments: Moments::from_words(array::from_fn(|index| words[index])), histogram }
        };
        match place.kind {
            RecordKind::Counter => Data::Counter(words[0]),
            RecordKind::Tally => Data::Tally(statistics()),
            RecordKind::Level => {
                let (value, since, settings) = (f64::from_bits(words[6]), Time(words[7]), words[8]);
                Data::Level { value, since, settings, held: statistics() }
            }
            RecordKind::Series => {
                let intervals = self.bulk.as_ref().and_then(|bulk| bulk.intervals.get(number));
                Data::Series { tally: statistics(), intervals: intervals.cloned().unwrap_or_default() }
            }
        }
    }

    /// The inverse of [`data`](Recorder::data), for a name that is new.
    fn restore(&mut self, name: &str, data: Data) -> Result<(), Misuse> {
        let place = self.make_room(data.kind())?;
        Arc::make_mut(self.layout.get_or_insert_default()).insert(Field { name: name.into(), place });
        let Statistics { moments, histogram } = match data {
            Data::Counter(total) => {
                self.count(place, total);
                return Ok(());
            }
            Data::Tally(tally) => tally,
            Data::Level { value, since, settings, held } => {
                self.words_mut::<9>(place)[6..].copy_from_slice(&[value.to_bits(), since.0, settings]);
                held
            }
            Data::Series { tally, intervals } => {
                *entry(&mut self.bulk().intervals, place) = intervals;
                tally
            }
        };
        *self.words_mut(place) = moments.to_words();
        if !histogram.is_empty() {
            entry(&mut self.bulk().histograms, place).rest = histogram;
        }
        Ok(())
    }

    fn fields(&self) -> &[Field] {
        self.layout.as_ref().map_or(&[], |layout| &layout.fields)
    }

    fn field(&self, number: u32) -> &Field {
        self.fields().iter().find(|field| field.place.number == number).expect("names are numbered without gaps")
    }

    #[inline(always)]
    fn words_mut<const N: usize>(&mut self, place: Place) -> &mut [u64; N] {
        self.words[place.word as usize..].first_chunk_mut().expect("a place has the words of its kind")
    }

    #[inline]
    fn bulk(&mut self) -> &mut Bulk {
        self.bulk.get_or_insert_default()
    }
}

fn in_order_of_use(layout: &Layout) -> Vec<&Field> {
    let mut fields = Vec::from_iter(&layout.fields);
    fields.sort_unstable_by_key(|field| field.place.number);
    fields
}

#[inline]
fn entry<T: Default>(list: &mut Vec<T>, place: Place) -> &mut T {
    let number = place.number as usize;
    if list.len() <= number {
        lengthen(list, number + 1);
    }
    &mut list[number]
}

#[cold]
fn lengthen<T: Default>(list: &mut Vec<T>, length: usize) {
    list.reserve_exact(length - list.len());
    list.resize_with(length, T::default);
}

/// A recorder as it is saved.
#[derive(Serialize, Deserialize)]
struct Saved<'a> {
    records: Vec<Named<'a>>,
    /// Each with its tally's name and its time, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    postponed: Vec<(Cow<'a, str>, Time, f64)>,
}

#[derive(Serialize, Deserialize)]
struct Named<'a> {
    name: Cow<'a, str>,
    data: Data,
}

impl Serialize for Recorder {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let records = self.records(Time::ZERO, Time::ZERO, Time::ZERO);
        let saved = Saved {
            records: records.map(|(name, data)| Named { name: name.into(), data }).collect(),
            postponed: self.postponed(Time::NEVER).map(|(name, time, value)| ((**name).into(), time, value)).collect(),
        };
        saved.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Recorder {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Recorder, D::Error> {
        let (saved, mut recorder) = (Saved::deserialize(deserializer)?, Recorder::default());
        if !saved.records.is_sorted_by(|first, second| first.name < second.name) {
            return Err(D::Error::custom("its records are out of order"));
        }
        for Named { name, data } in saved.records {
            recorder.restore(&name, data).map_err(|misuse| D::Error::custom(misuse.describe(&name)))?;
        }
        for (name, time, value) in saved.postponed {
            let place = recorder.layout.as_ref().and_then(|layout| layout.find(&name).copied());
            let place = place.filter(|place| place.kind == RecordKind::Tally && value.is_finite());
            let place = place.ok_or_else(|| D::Error::custom(format!("an observation does not fit `{name}`")))?;
            recorder.bulk().postponed.push(time, place.number, value);
        }
        Ok(recorder)
    }
}
