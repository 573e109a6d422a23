//! Full states, from which any later step can be reached by executing forward.
//!
//! A keyframe is taken before the events of its step, so that a later injection there leaves it
//! valid. It holds nothing that the setup and the events do not decide, so it can be rebuilt.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Books, Simulation};
use crate::event::Event;
use crate::layout::Layout;
use crate::system::System;
use crate::{Error, Result};

/// What is known of a keyframe without unpacking it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Head {
    pub step: u64,
    pub boundaries: u64,
    pub total_resets: u64,
    pub digest: u64,
}

#[derive(Clone, Debug)]
pub struct Keyframe {
    pub head: Head,
    pub body: Vec<u8>,
}

/// The moves between keyframes. Taking one costs about a third of a step for each cell, so this
/// keeps recording cheap on large networks and seeking quick on small ones.
#[inline]
pub fn spacing(system: &System) -> u64 {
    let cells = system.layout.cell_count() as u64;
    (8 * cells).clamp(1 << 18, 1 << 20).max(4 * cells)
}

const BUFFER_BYTES: usize = 1 << 16;

#[doc(hidden)]
impl Simulation {
    /// From now on, keyframes pile up for `take_keyframes`.
    pub fn record(&mut self) {
        self.keyframes.get_or_insert_default();
    }

    pub fn take_keyframes(&mut self) -> Vec<Keyframe> {
        self.keyframes.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// A copy that takes no keyframes.
    #[must_use]
    pub fn unrecorded(&self) -> Self {
        let copy =
            Self::assemble(self.system.clone(), self.events.clone(), self.cells.clone(), self.books.clone());
        Self { failure: self.failure.clone(), ..copy }
    }

    pub fn keyframe(&self) -> Keyframe {
        let status = self.status();
        let (step, boundaries, total_resets) = (status.step, status.boundaries, status.total_resets);
        let body = self.pack().expect("compressing into memory cannot fail");
        Keyframe { head: Head { step, boundaries, total_resets, digest: self.digest() }, body }
    }

    fn pack(&self) -> io::Result<Vec<u8>> {
        let mut encoder = zstd::Encoder::new(Vec::new(), 1)?;
        let mut bytes = Vec::with_capacity(BUFFER_BYTES);
        let mut outcome = Ok(());
        for_each_run(&self.system.layout, |positions, previous| {
            for (&value, previous) in self.cells[positions].iter().zip(previous) {
                push_difference(&mut bytes, value.wrapping_sub(std::mem::replace(previous, value)));
            }
            if bytes.len() >= BUFFER_BYTES && outcome.is_ok() {
                outcome = encoder.write_all(&bytes);
                bytes.clear();
            }
        });
        outcome?;
        encoder.write_all(&postcard::to_extend(&self.books, bytes).map_err(io::Error::other)?)?;
        encoder.finish()
    }

    /// The run at a keyframe, before the events of its step.
    pub fn restore(system: Arc<System>, events: Arc<Vec<Event>>, head: &Head, body: &[u8]) -> Result<Self> {
        let damaged = |cause: &str| Error::Damaged(format!("the keyframe at step {} {cause}", head.step));
        let (cells, books) = unpack(&system.layout, body).map_err(|_| damaged("cannot be unpacked"))?;
        if system.digest(&cells) != head.digest
            || books.status.step != head.step
            || books.applied > events.len()
        {
            return Err(damaged("does not match its digest"));
        }
        Ok(Self::assemble(system, events, cells, books))
    }
}

fn unpack(layout: &Layout, body: &[u8]) -> io::Result<(Vec<u32>, Books)> {
    let mut reader = BufReader::with_capacity(BUFFER_BYTES, zstd::Decoder::new(body)?);
    let mut cells = vec![0; layout.cell_count()];
    let mut outcome = Ok(());
    for_each_run(layout, |positions, previous| {
        if outcome.is_ok() {
            outcome = read_run(&mut reader, previous);
            cells[positions].copy_from_slice(previous);
        }
    });
    outcome?;
    let mut rest = Vec::new();
    reader.read_to_end(&mut rest)?;
    Ok((cells, postcard::from_bytes(&rest).map_err(io::Error::other)?))
}

/// Visits each process's own cells and each link, with the values of the previous run of the same
/// kind. Cells differ little from those, and small differences compress well.
#[inline]
fn for_each_run(layout: &Layout, mut visit: impl FnMut(std::ops::Range<usize>, &mut [u32])) {
    let (mut own, mut link) = (vec![0; layout.own.len()], vec![0; layout.link.len()]);
    for p in 0..layout.graph.processes() {
        let start = layout.start(p);
        visit(start..start + own.len(), &mut own);
        for port in 0..layout.graph.degree(p) {
            visit(start + layout.link_offset(port)..start + layout.link_offset(port + 1), &mut link);
        }
    }
}

/// Stands before a difference that takes four bytes instead of one.
const WIDE: u8 = 0x80;

#[inline]
fn push_difference(bytes: &mut Vec<u8>, difference: u32) {
    match i8::try_from(difference as i32) {
        Ok(narrow) if narrow as u8 != WIDE => bytes.push(narrow as u8),
        _ => {
            bytes.push(WIDE);
            bytes.extend(difference.to_le_bytes());
        }
    }
}

#[inline]
fn read_run(reader: &mut BufReader<impl Read>, values: &mut [u32]) -> io::Result<()> {
    let widen = |byte: u8| i32::from(byte as i8) as u32;
    if let Some(narrow) = reader.buffer().get(..values.len()).filter(|bytes| bytes.iter().all(|&b| b != WIDE))
    {
        for (value, &byte) in values.iter_mut().zip(narrow) {
            *value = value.wrapping_add(widen(byte));
        }
        reader.consume(values.len());
        return Ok(());
    }
    for value in values {
        let (mut first, mut wide) = ([0], [0; 4]);
        reader.read_exact(&mut first)?;
        if first[0] == WIDE {
            reader.read_exact(&mut wide)?;
        }
        *value =
            value.wrapping_add(if first[0] == WIDE { u32::from_le_bytes(wide) } else { widen(first[0]) });
    }
    Ok(())
}
