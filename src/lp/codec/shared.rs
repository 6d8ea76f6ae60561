//! Data that many LPs or messages hold in common, and that is encoded only once.
//!
//! serde passes no context to a value, so the encoder and the decoder lend their tables to the thread while they call
//! it. A [`Shared`] is then written as its number in the table, and its contents travel beside the batch.

use super::{
    bytes::{CodecError, join, put_value, take_block, take_u32},
    decode,
    fingerprint::SHARED,
};
use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, DeserializeOwned},
    ser,
};
use std::{any::Any, cell::RefCell, collections::HashMap, fmt, mem, ops::Deref, sync::Arc, thread::LocalKey};

/// Data that never changes, and that many LPs or messages hold in common: parameters, a map or a routing table.
///
/// It is an [`Arc`] that stays shared when it is saved. A checkpoint holds the data once, and the LPs that are read from
/// it point to one copy again. Any other use of serde sees just the data.
///
/// ```
/// use nullcube::Shared;
///
/// let routes = Shared::new(vec![2, 0, 1]);
/// let copy = routes.clone();
/// assert_eq!(copy[0], 2);
/// assert!(std::ptr::eq(&*routes, &*copy));
/// ```
#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shared<T>(Arc<T>);

impl<T> Shared<T> {
    /// Wraps `data`. Clones of the result all point to it.
    pub fn new(data: T) -> Shared<T> {
        Shared(Arc::new(data))
    }
}

impl<T> Clone for Shared<T> {
    #[inline]
    fn clone(&self) -> Shared<T> {
        Shared(Arc::clone(&self.0))
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> From<T> for Shared<T> {
    fn from(data: T) -> Shared<T> {
        Shared::new(data)
    }
}

impl<T: fmt::Debug> fmt::Debug for Shared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// What the tables of an encoder, its check and a decoder take for each piece of shared data.
const BOOKKEEPING_BYTES: usize = 400;

type AnyData = Arc<dyn Any + Send + Sync>;

/// What stands in the place of shared data. It is not a bare number, which an untagged enum could mistake.
#[derive(Serialize, Deserialize)]
struct Reference {
    #[serde(rename = "&")]
    number: usize,
}

/// The shared data that an encoder has met.
#[derive(Default)]
pub(super) struct Written {
    /// By address.
    numbers: HashMap<usize, usize>,
    /// Keeps the data alive, so that no other gets its address.
    kept: Vec<AnyData>,
    /// The contents that no batch has carried yet, as blocks, and how many they are.
    fresh: Vec<u8>,
    fresh_count: u32,
    /// About how much memory the data takes, with what is kept about it.
    pub bytes: usize,
}

/// The shared data that a decoder has met, by number.
#[derive(Default)]
pub(super) struct Read(Vec<Entry>);

enum Entry {
    /// Its type is not known until something refers to it.
    Encoded(Vec<u8>),
    Decoding,
    Decoded(AnyData),
    /// An untagged enum may ask again, and must get the same cause.
    Unreadable(String),
}

/// The shared data that fingerprints have met, by address. It is kept alive, as in [`Written`].
#[derive(Default)]
pub(super) struct Kept(HashMap<usize, AnyData>);

thread_local! {
    static KEPT: RefCell<Option<Kept>> = const { RefCell::new(None) };
    static WRITTEN: RefCell<Option<Written>> = const { RefCell::new(None) };
    static READ: RefCell<Option<Read>> = const { RefCell::new(None) };
}

/// Puts `table` into the thread's `slot` while `action` runs, and takes it back even if that panics.
#[inline]
fn lend<T: Default, R>(slot: &'static LocalKey<RefCell<Option<T>>>, table: &mut T, action: impl FnOnce() -> R) -> R {
    struct Loan<'a, T: Default + 'static> {
        slot: &'static LocalKey<RefCell<Option<T>>>,
        table: &'a mut T,
        outer: Option<T>,
    }

    impl<T: Default> Drop for Loan<'_, T> {
        fn drop(&mut self) {
            *self.table = self.slot.replace(self.outer.take()).unwrap_or_default();
        }
    }

    let outer = slot.replace(Some(mem::take(table)));
    let _loan = Loan { slot, table, outer };
    action()
}

impl Written {
    pub fn during(&mut self, action: &mut dyn FnMut() -> Result<(), CodecError>) -> Result<(), CodecError> {
        lend(&WRITTEN, self, action)
    }

    /// The contents that were met since the last call.
    pub fn take_fresh(&mut self) -> Vec<u8> {
        join(mem::take(&mut self.fresh_count).to_le_bytes().to_vec(), mem::take(&mut self.fresh))
    }

    fn add(&mut self, address: usize, data: AnyData, block: Vec<u8>) -> usize {
        let number = self.kept.len();
        self.numbers.insert(address, number);
        self.kept.push(data);
        self.bytes += block.len() + BOOKKEEPING_BYTES;
        self.fresh = join(mem::take(&mut self.fresh), block);
        self.fresh_count += 1;
        number
    }
}

impl Kept {
    #[inline]
    pub fn during<R>(&mut self, action: impl FnOnce() -> R) -> R {
        lend(&KEPT, self, action)
    }

    /// Keeps the data at `address` if the thread is taking a fingerprint, and tells whether it is.
    fn offer(address: usize, data: &dyn Fn() -> AnyData) -> bool {
        KEPT.with_borrow_mut(|table| table.as_mut().map(|table| table.0.entry(address).or_insert_with(data)).is_some())
    }
}

impl Read {
    #[inline]
    pub fn during<R>(&mut self, action: impl FnOnce() -> R) -> R {
        lend(&READ, self, action)
    }

    /// Takes what [`Written::take_fresh`] gave.
    pub fn take_fresh(&mut self, input: &mut &[u8]) -> Result<(), CodecError> {
        for _ in 0..take_u32(input)? {
            self.0.push(Entry::Encoded(take_block(input)?.to_vec()));
        }
        Ok(())
    }
}

impl<T: Serialize + Send + Sync + 'static> Serialize for Shared<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let address = Arc::as_ptr(&self.0).addr();
        if Kept::offer(address, &|| self.0.clone()) {
            return serializer.serialize_newtype_struct(SHARED, &*self.0);
        }
        let known = WRITTEN.with_borrow(|table| table.as_ref().map(|table| table.numbers.get(&address).copied()));
        let number = match known {
            None => return T::serialize(self, serializer),
            Some(Some(number)) => number,
            Some(None) => {
                let mut block = Vec::new();
                put_value::<T>(self, &mut block).map_err(ser::Error::custom)?;
                WRITTEN.with_borrow_mut(|table| table.get_or_insert_default().add(address, self.0.clone(), block))
            }
        };
        Reference { number }.serialize(serializer)
    }
}

impl<'de, T: DeserializeOwned + Send + Sync + 'static> Deserialize<'de> for Shared<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Shared<T>, D::Error> {
        if READ.with_borrow(Option::is_none) {
            return T::deserialize(deserializer).map(Shared::new);
        }
        let found = look_up(Reference::deserialize(deserializer)?.number, |bytes| Ok(Arc::new(decode::<T>(bytes)?)));
        found
            .map_err(de::Error::custom)?
            .downcast()
            .map(Shared)
            .map_err(|_| de::Error::custom("shared data has two types"))
    }
}

/// The data with this number in the thread's table, which is decoded at the first request.
fn look_up(number: usize, decode: fn(&[u8]) -> Result<AnyData, CodecError>) -> Result<AnyData, CodecError> {
    let swap = |new: Entry| READ.with_borrow_mut(|table| Some(mem::replace(table.as_mut()?.0.get_mut(number)?, new)));
    let found = match swap(Entry::Decoding) {
        Some(Entry::Decoded(data)) => Ok(data),
        Some(Entry::Encoded(bytes)) => decode(&bytes),
        Some(Entry::Unreadable(cause)) => Err(CodecError(cause)),
        Some(Entry::Decoding) | None => return Err(CodecError::new("it refers to shared data that is missing")),
    };
    swap(found.as_ref().map_or_else(|cause| Entry::Unreadable(cause.0.clone()), |data| Entry::Decoded(data.clone())));
    found
}
