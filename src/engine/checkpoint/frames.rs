//! The outer layer of a checkpoint: a signature, and then frames that are checked before they are decoded.
//!
//! The signature is the line `nullcube checkpoint`. A frame is a tag of one byte, a length of eight, that many bytes, and
//! the CRC-32 of all tags, lengths and contents so far. Numbers are little-endian. Batches of LPs and events are laid out
//! by `lp::codec`, and all other frames but the version hold MessagePack with named fields.

use crate::{
    input::{CHECKPOINT_SIGNATURE, Problem},
    lp::decode,
};
use crc32fast::Hasher;
use serde::{Serialize, de::DeserializeOwned};
use std::{
    fmt::Display,
    io::{self, ErrorKind, Read, Write},
};

/// Raise it when an older release would misread a new file, and keep reading the old ones.
const VERSION: u32 = 1;
/// How many items of a list go into one frame.
const LIST_PIECE: usize = 1 << 14;

/// What a frame holds, in the order of the file.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Tag {
    /// The format's number, in four bytes.
    Version = b'V',
    /// The LPs' type, the seed, the end time, the run's totals and the graph's size.
    Header = b'H',
    /// The command line's scenario, files and place in the event log. It is empty in a file from the library.
    Attachment = b'A',
    /// The LPs' names. This and the next three lists take any number of frames each.
    Names = b'N',
    Weights = b'W',
    Links = b'K',
    /// The model's own placement.
    Homes = b'P',
    /// A batch of LPs, in order of id.
    Lps = b'L',
    /// A batch of pending events, in no order.
    Events = b'E',
    /// Entries of the event log that some node had not yet passed.
    Log = b'G',
    /// The last frame. It lists the types that each field of the LPs and messages held, and is empty in version 0.2.
    End = b'Z',
}

pub(super) fn cannot_write(error: impl Display) -> Problem {
    Problem::new(
        format!("cannot write the checkpoint: {error}"),
        "name a file on a disk with room, in a folder that you may write to",
    )
}

pub(super) fn cannot_read(error: io::Error) -> Problem {
    if error.kind() == ErrorKind::UnexpectedEof {
        return damaged("it is cut short");
    }
    Problem::new(format!("cannot read the checkpoint: {error}"), "name a file that a run has saved")
}

pub(super) fn damaged(cause: impl Display) -> Problem {
    Problem::new(
        format!("the checkpoint is damaged: {cause}"),
        "use another copy or an earlier checkpoint, or start the run again",
    )
}

pub(super) struct FrameWriter<'a> {
    output: &'a mut dyn Write,
    checksum: Hasher,
}

impl FrameWriter<'_> {
    pub fn begin(output: &mut dyn Write) -> Result<FrameWriter<'_>, Problem> {
        output.write_all(CHECKPOINT_SIGNATURE).map_err(cannot_write)?;
        let mut writer = FrameWriter { output, checksum: Hasher::new() };
        writer.frame(Tag::Version, &VERSION.to_le_bytes())?;
        Ok(writer)
    }

    pub fn frame(&mut self, tag: Tag, contents: &[u8]) -> Result<(), Problem> {
        for part in [&[tag as u8], &(contents.len() as u64).to_le_bytes()[..], contents] {
            self.checksum.update(part);
            self.output.write_all(part).map_err(cannot_write)?;
        }
        self.output.write_all(&self.checksum.clone().finalize().to_le_bytes()).map_err(cannot_write)
    }

    /// One frame of MessagePack with named fields.
    pub fn value(&mut self, tag: Tag, value: &impl Serialize) -> Result<(), Problem> {
        self.frame(tag, &rmp_serde::to_vec_named(value).map_err(cannot_write)?)
    }

    pub fn list(&mut self, tag: Tag, items: &[impl Serialize]) -> Result<(), Problem> {
        items.chunks(LIST_PIECE).try_for_each(|piece| self.value(tag, &piece))
    }

    /// The last frame holds the `shape` of the LPs and messages. In the files of version 0.2 it is empty.
    pub fn end(mut self, shape: &impl Serialize) -> Result<(), Problem> {
        self.value(Tag::End, shape)?;
        self.output.flush().map_err(cannot_write)
    }
}

/// It reads no further than the checkpoint's last frame.
pub(super) struct FrameReader<'a> {
    input: Box<dyn Read + 'a>,
    checksum: Hasher,
    /// The tag of the frame in `contents`, if that has yet to be taken.
    waiting: Option<u8>,
    contents: Vec<u8>,
}

impl<'a> FrameReader<'a> {
    pub fn begin(mut input: Box<dyn Read + 'a>) -> Result<FrameReader<'a>, Problem> {
        let mut signature = Vec::new();
        input.by_ref().take(CHECKPOINT_SIGNATURE.len() as u64).read_to_end(&mut signature).map_err(cannot_read)?;
        if !CHECKPOINT_SIGNATURE.starts_with(&signature) {
            return Err(Problem::new(
                "it is not a checkpoint",
                "name a file that `--checkpoint` or `Session::save` wrote; unpack it if it is compressed, and copy it as binary",
            ));
        }
        let mut reader = FrameReader { input, checksum: Hasher::new(), waiting: None, contents: Vec::new() };
        match reader.expect(Tag::Version)?.first_chunk().copied().map(u32::from_le_bytes) {
            Some(VERSION) => Ok(reader),
            Some(newer @ VERSION..) => Err(Problem::new(
                format!("the checkpoint has format {newer}, and this version reads only up to {VERSION}"),
                "use a newer nullcube",
            )),
            _ => Err(damaged("it has no format version")),
        }
    }

    /// The contents of the next frame, if that has this tag.
    pub fn next(&mut self, tag: Tag) -> Result<Option<&[u8]>, Problem> {
        if self.waiting.is_none() {
            self.waiting = Some(self.read_frame()?);
        }
        Ok(self.waiting.take_if(|found| *found == tag as u8).map(|_| &self.contents[..]))
    }

    pub fn expect(&mut self, tag: Tag) -> Result<&[u8], Problem> {
        self.next(tag)?.ok_or_else(|| damaged("a part is missing or out of place"))
    }

    pub fn value<T: DeserializeOwned>(&mut self, tag: Tag) -> Result<T, Problem> {
        decode(self.expect(tag)?).map_err(damaged)
    }

    pub fn list<T: DeserializeOwned>(&mut self, tag: Tag) -> Result<Vec<T>, Problem> {
        let mut items = Vec::new();
        while let Some(piece) = self.next(tag)? {
            items.append(&mut decode(piece).map_err(damaged)?);
        }
        Ok(items)
    }

    fn read_frame(&mut self) -> Result<u8, Problem> {
        let (mut head, mut checksum) = ([0; 9], [0; 4]);
        self.input.read_exact(&mut head).map_err(cannot_read)?;
        let [tag, length @ ..] = head;
        self.contents.clear();
        // The length is not trusted yet, so the buffer grows only as bytes arrive.
        self.input.by_ref().take(u64::from_le_bytes(length)).read_to_end(&mut self.contents).map_err(cannot_read)?;
        self.input.read_exact(&mut checksum).map_err(cannot_read)?;
        self.checksum.update(&head);
        self.checksum.update(&self.contents);
        if self.checksum.clone().finalize() == u32::from_le_bytes(checksum) {
            Ok(tag)
        } else {
            Err(damaged("its checksum is wrong"))
        }
    }
}
