//! Reads an index of format version 1: one segment, with postings and sketches.

use std::fs::File;
use std::sync::Arc;

use bytemuck::{pod_collect_to_vec, pod_read_unaligned};
use flyhash::Error::Damaged;
use memmap2::Mmap;

use super::Sketches;
use super::sketch::{Sketch, projection_len};
use crate::error::require;
use crate::index::layout::{tagger, vectors};
use crate::index::names::Names;
use crate::index::segment::{Segment, Stage};
use crate::index::store::file::CHECKED_AT_ONCE;
use crate::index::store::{BLOCK, Guard, LINE, Section, Store};
use crate::index::tags::Postings;
use crate::index::{Effort, Index, Metric, Storage};
use crate::{Error, Result};

impl Index {
    pub(in crate::index) fn of_version_1(file: &File) -> Result<Self> {
        let (
            words,
            [
                stored_model,
                starts,
                lists,
                values,
                projection,
                sketches,
                ends,
                names,
            ],
        ) = sections(file)?;
        let [
            _,
            metric,
            storage,
            rows,
            probes,
            candidates,
            finalists,
            length,
            wanted,
            measured,
        ] = words;
        let [rows, probes, candidates, finalists] =
            [rows, probes, candidates, finalists].map(|count| count as usize);
        let [length, wanted, measured] = [length, wanted, measured].map(f32::from_bits);
        let metric = *[Metric::L2, Metric::Cosine]
            .get(metric as usize)
            .ok_or(Damaged)?;
        let tagger = tagger(&stored_model, metric, length)?;
        let vectors = vectors(values, storage, rows, &tagger)?;
        let postings = Postings::from_sections([starts, lists], rows, &tagger.model.get())?;
        // Through its digits, so that 0.95 stays 0.95.
        let wanted: f64 = wanted.to_string().parse().unwrap_or(1.0);
        let stage = if vectors.storage == Storage::Tags {
            Stage::Tags(postings)
        } else {
            require(
                projection.holds::<f32>(projection_len(vectors.dim))
                    && sketches.holds::<Sketch>(rows),
                Damaged,
            )?;
            let probes = (candidates < rows).then_some(probes);
            let effort = Effort {
                recall: wanted,
                probes,
                candidates: Some(candidates),
                finalists: Some(finalists),
            };
            Stage::Sketches(
                postings,
                Sketches {
                    projection,
                    sketches,
                    effort,
                },
            )
        };
        let names = Names::from_sections([ends, names, Section::default()], rows)?;
        let segment = Segment {
            rows,
            first: 0,
            numbers: Section::default(),
            removed: Section::default(),
            names,
            details: Default::default(),
            vectors,
            stage,
        };
        Ok(Self {
            measured,
            entered: rows,
            segments: vec![segment],
            ..Self::new(metric, tagger, stored_model, wanted)
        })
    }
}

/// The words of the header, and the sections.
fn sections(file: &File) -> Result<([u32; 10], [Section; 8])> {
    const HEADER: usize = 128;
    // SAFETY: files of this version are replaced and never changed in place, so the mapped bytes
    // stay as they are.
    let map = unsafe { Mmap::map(file) }?;
    let header = map.get(..HEADER).ok_or(Damaged)?;
    let mut end = HEADER;
    let ranges = pod_read_unaligned::<[u64; 8]>(&header[56..120]).map(|len| {
        let range = end..end + len.min(1 << 56) as usize;
        end = range.end.next_multiple_of(LINE);
        range
    });
    let expected = end + 4 * ((end - HEADER).div_ceil(BLOCK) + 1);
    let found = map.len();
    require(expected == found, Error::IndexLength { expected, found })?;
    let mut checksums: Vec<u32> = pod_collect_to_vec(&map[end..]);
    require(
        checksums.pop() == Some(crc32fast::hash(&[header, &map[end..found - 4]].concat())),
        Damaged,
    )?;
    let words = pod_read_unaligned(&header[8..48]);
    let store = Arc::new(Store::Mapped(map));
    let guard = Arc::new(Guard::new(HEADER..end, checksums));
    let sections = ranges.map(|range| Section::guarded(&store, range, guard.clone()));
    if found <= CHECKED_AT_ONCE {
        sections[0].check()?;
    }
    Ok((words, sections))
}
