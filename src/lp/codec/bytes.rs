//! The pieces of which encoded data is made: little-endian numbers, blocks of bytes, and MessagePack values.

use super::decode;
use serde::{Serialize, de::DeserializeOwned};

/// Why something could not be encoded or decoded, as a lower-case clause.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct CodecError(pub String);

impl CodecError {
    pub fn new(cause: impl ToString) -> CodecError {
        CodecError(cause.to_string())
    }
}

/// Takes `N` bytes off the front of `input`.
#[inline]
pub(crate) fn take<const N: usize>(input: &mut &[u8]) -> Result<[u8; N], CodecError> {
    let (front, rest) = input.split_first_chunk().ok_or_else(cut_short)?;
    *input = rest;
    Ok(*front)
}

#[inline]
pub(crate) fn take_u32(input: &mut &[u8]) -> Result<u32, CodecError> {
    take(input).map(u32::from_le_bytes)
}

#[inline]
pub(crate) fn take_u64(input: &mut &[u8]) -> Result<u64, CodecError> {
    take(input).map(u64::from_le_bytes)
}

/// Takes a block: a length, and that many bytes.
#[inline]
pub(super) fn take_block<'a>(input: &mut &'a [u8]) -> Result<&'a [u8], CodecError> {
    let length = take_u32(input)? as usize;
    input.split_off(..length).ok_or_else(cut_short)
}

#[cold]
fn cut_short() -> CodecError {
    CodecError::new("the data ends too soon")
}

/// Appends `value` as a block of MessagePack. Fields and variants go by name, so that a type can gain more.
#[inline]
pub(super) fn put_value<T: Serialize>(value: &T, output: &mut Vec<u8>) -> Result<(), CodecError> {
    output.extend([0; 4]);
    let start = output.len();
    rmp_serde::encode::write_named(output, value).map_err(CodecError::new)?;
    let length = u32::try_from(output.len() - start).map_err(|_| CodecError::new("it takes more than 4 GiB"))?;
    output[start - 4..start].copy_from_slice(&length.to_le_bytes());
    Ok(())
}

#[inline]
pub(super) fn take_value<T: DeserializeOwned>(input: &mut &[u8]) -> Result<T, CodecError> {
    decode(take_block(input)?)
}

/// The two in one, without a second copy of the larger.
pub(super) fn join(mut front: Vec<u8>, mut back: Vec<u8>) -> Vec<u8> {
    if front.len() < back.len() {
        back.splice(..0, front);
        return back;
    }
    front.append(&mut back);
    front
}
