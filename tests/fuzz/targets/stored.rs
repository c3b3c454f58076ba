//! Any bytes as a model, a memory or an index, with their checksums put right, can be used or give
//! an error.

#![no_main]

use flyhash_engine::internal::{InputCheck, Purpose};
use flyhash_engine::{
    Examples, Index, LearnOptions, Memory, OwnedModel, Rows, Values, Watcher, hash,
};

fn seal(bytes: &mut [u8]) {
    if let Some((body, checksum)) = bytes.split_last_chunk_mut() {
        *checksum = crc32fast::hash(body).to_le_bytes();
    }
}

fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

/// A few bytes can describe a model of the largest size, which is valid but slow.
fn is_small(model: &[u8]) -> Option<()> {
    (word(model, 12)? < 500 && word(model, 16)? < 2000).then_some(())
}

fn rows(dim: usize, count: usize) -> Option<Rows<'static>> {
    Rows::from_bytes(
        dim,
        (0..count * dim).map(|n| (n * n) as u8).collect::<Vec<_>>(),
    )
    .ok()
}

fn check(mut check: InputCheck, rows: &Rows) -> Option<()> {
    check.see(rows, 0..rows.len()).ok()?;
    check.finish().ok().map(drop)
}

fn try_memory(mut bytes: Vec<u8>) -> Option<()> {
    // The model and then the state follow the header, each after its length.
    let model_at = if word(&bytes, 8)? % 2 == 1 { 20 } else { 24 };
    let model = model_at..model_at + word(&bytes, model_at - 4)?;
    let state = model.end + 4..model.end + 4 + word(&bytes, model.end)?;
    if !model.is_empty() {
        is_small(bytes.get(model_at..)?)?;
    }
    seal(bytes.get_mut(model)?);
    seal(bytes.get_mut(state)?);
    seal(&mut bytes);
    let memory = Memory::from_bytes(&bytes).ok().filter(|memory| {
        memory
            .sensor()
            .is_none_or(|sensor| sensor.ram_bytes() < 1 << 16)
    })?;
    let (rows, labels) = (
        rows(
            memory.dim(),
            memory.sensor().map_or(5, |sensor| 2 * sensor.window()),
        )?,
        ["0"].into_iter().collect(),
    );
    if let Ok(mut watcher) = Watcher::with_memory(&memory) {
        _ = watcher.push(&rows, &[], &mut |_| {});
    }
    for purpose in [Purpose::Answers, Purpose::Spotting] {
        check(InputCheck::of_memory(&memory, purpose).ok()?, &rows);
    }
    _ = memory.spot(&rows, u16::MAX);
    _ = memory.estimate(&rows);
    let examples = if memory.labels().is_empty() {
        Examples::new(&rows)
    } else {
        Examples::new(&rows).with_labels(&labels)
    };
    let memory = memory
        .append(&examples, &LearnOptions::default(), &())
        .ok()?
        .memory;
    memory
        .classify(&rows)
        .map(drop)
        .or(memory.novelty(&rows).map(drop))
        .ok()
}

/// For an index of one block.
fn seal_index_1(bytes: &mut [u8]) -> Option<()> {
    let (model, end) = (word(bytes, 56)?, bytes.len().checked_sub(8)?);
    is_small(bytes.get(128..)?)?;
    seal(bytes.get_mut(128..128 + model)?);
    seal(bytes.get_mut(128..end + 4)?);
    let checksum = crc32fast::hash(&[&bytes[..128], &bytes[end..end + 4]].concat());
    bytes[end + 4..].copy_from_slice(&checksum.to_le_bytes());
    Some(())
}

/// For an index whose sections are one block each.
fn seal_index_2(bytes: &mut [u8]) -> Option<()> {
    let (sections, end) = (word(bytes, 12)?, word(bytes, 16)?);
    let directory = end.checked_sub((24 * sections + 4).next_multiple_of(64))?;
    for entry in (directory..).step_by(24).take(sections) {
        let (start, len) = (word(bytes, entry)?, word(bytes, entry + 8)?);
        if entry == directory + 24 {
            is_small(bytes.get(start..)?)?;
            seal(bytes.get_mut(start..start + len)?);
        }
        let checksums = start + len.next_multiple_of(64);
        if len > 0 {
            seal(bytes.get_mut(start..checksums + 4)?);
            let checksum = crc32fast::hash(bytes.get(checksums..checksums + 64)?);
            bytes
                .get_mut(entry + 16..entry + 20)?
                .copy_from_slice(&checksum.to_le_bytes());
        }
    }
    seal(bytes.get_mut(directory..end)?);
    bytes.get_mut(..64).map(seal)
}

fn try_index(mut bytes: Vec<u8>) -> Option<()> {
    if word(&bytes, 8)? == 1 {
        seal_index_1(&mut bytes)
    } else {
        seal_index_2(&mut bytes)
    }?;
    let path = tempfile::NamedTempFile::new().ok()?;
    std::fs::write(&path, bytes).ok()?;
    let index = Index::open(path.path()).ok()?;
    let queries = rows(index.dim().min(500), 3).filter(|rows| rows.dim() == index.dim());
    queries.and_then(|queries| check(InputCheck::of_index(&index), &queries));
    for count in [3, 20] {
        let hits = index.searcher().search_row(0, count, index.effort()).ok()?;
        hits.iter()
            .try_for_each(|hit| index.name(hit.row as usize).ok().map(drop))?;
    }
    index
        .remove(&["d7"].into_iter().collect(), &())
        .ok()?
        .rebuild(&())
        .ok()
        .map(drop)
}

fn try_device_index(mut bytes: Vec<u8>) -> Option<()> {
    seal(&mut bytes);
    let words: Vec<u32> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&word| u32::from_le_bytes(word))
        .collect();
    let (row, mut journal, mut ram) = (
        vec![9u8; word(&bytes, 12)?.min(9000)],
        vec![0; 1 << 14],
        vec![0; 1 << 15],
    );
    let mut index =
        flyhash_engine::flyhash::TagIndex::open(&words, &mut journal[..], &mut ram).ok()?;
    _ = index
        .add(&row, Default::default())
        .and_then(|number| index.remove(number / 2));
    index.search(&row, 12).ok()?.last().map(drop)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut bytes = data.to_vec();
    let _ = match data.get(..8) {
        Some(b"FLYLEARN") => try_memory(bytes),
        Some(b"FLYINDEX") => try_index(bytes),
        Some(b"FLYTAGIX") => try_device_index(bytes),
        _ => is_small(data).and_then(|()| {
            seal(&mut bytes);
            let model = OwnedModel::from_bytes(&bytes).ok()?;
            hash(
                &model,
                &rows(model.get().shape().inputs(), 5)?,
                Values::Binned(None),
            )
            .ok()
            .map(drop)
        }),
    };
});
