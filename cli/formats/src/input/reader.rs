//! The rows of some files and folders, one file after another.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flyhash_engine::internal::Meter;
use flyhash_engine::{Note, Observer, Reservoir, Strings};

use super::beside;
use super::file::{Emit, Made, OpenFile, Run, Start, Worker};
use super::locator::Locator;
use super::notes::Notes;
use super::record::Cases;
use super::source::{Extent, Source};
use super::{Divider, Expected, Fate, Options, Recordings};
use crate::message::count;
use crate::{FileRows, Files};

/// The values in one chunk of rows: few enough to stay in a core's cache between reading and
/// hashing.
const CHUNK_VALUES: usize = 1 << 16;

/// Vector files whose rows have one length. The first is open, and each other is opened in its
/// turn.
pub struct Reader<'o> {
    observer: &'o dyn Observer,
    name: String,
    paths: Vec<PathBuf>,
    /// For the later files.
    options: Options,
    file: OpenFile,
    most_rows: usize,
}

fn name_of(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}

fn open_file(path: &Path, options: &Options) -> Result<OpenFile> {
    let open = |options: &Options| {
        let (source, extent) = Source::open(path, options.live).with_context(|| name_of(path))?;
        OpenFile::new(name_of(path), source, extent, options)
    };
    // A column of the file's own comes first, or it would be taken for an input.
    let (error, column) = match (open(options), &options.label_column) {
        (Err(error), Some(column)) if path.is_file() => (error, column),
        (file, _) => return file.map(|file| with_partition_note(file, path, options)),
    };
    let spans = beside::labels(path, column, &options.listings)?.ok_or(error)?;
    let mut file = open(&Options {
        label_column: None,
        ..options.clone()
    })?;
    let scale = file
        .opened
        .rate
        .zip(file.opened.own_rate)
        .map_or(1.0, |(rate, own)| f64::from(rate) / f64::from(own));
    file.opened.labels = Some(
        spans
            .into_iter()
            .map(|(end, label)| ((end as f64 * scale).ceil() as u64, label))
            .collect(),
    );
    Ok(with_partition_note(file, path, options))
}

fn with_partition_note(mut file: OpenFile, path: &Path, options: &Options) -> OpenFile {
    file.opened.notes.extend(beside::skipped_partitions(
        path,
        options.label_column.as_deref(),
    ));
    file
}

impl<'o> Reader<'o> {
    /// Opens a file or a folder, where `-` is standard input, and works out its layout.
    pub fn open(path: &Path, options: &Options, observer: &'o dyn Observer) -> Result<Self> {
        Self::open_all(&[path], options, observer)
    }

    /// The same for several.
    pub fn open_all(
        inputs: &[impl AsRef<Path>],
        options: &Options,
        observer: &'o dyn Observer,
    ) -> Result<Self> {
        let Files { paths, others } = Files::of(inputs)?;
        if let Some(other) = others.first() {
            let text = format!(
                "left out {} with no data by its kind, such as {}",
                count(others.len(), "file"),
                other.display()
            );
            observer.note(&Note::Text(text));
        }
        // A long table is read once through before its channels are known.
        let surveying = options
            .pivot
            .as_ref()
            .map(|_| Meter::new(observer, "surveying", None));
        let file = open_file(paths.first().context("there is no input")?, options)?;
        drop(surveying);
        let more = if inputs.len() > 1 {
            format!(" and {} more", inputs.len() - 1)
        } else {
            String::new()
        };
        Ok(Self::new(
            name_of(inputs[0].as_ref()) + &more,
            paths,
            file,
            options,
            observer,
        ))
    }

    /// Reads `stream` as a file called `name`.
    pub fn from_stream(
        name: &str,
        stream: impl Read + Send + 'static,
        options: &Options,
        observer: &'o dyn Observer,
    ) -> Result<Self> {
        let file = OpenFile::new(
            name.to_owned(),
            Source::new(stream),
            Extent::default(),
            options,
        )?;
        Ok(Self::new(
            name.to_owned(),
            vec![name.into()],
            file,
            options,
            observer,
        ))
    }

    fn new(
        name: String,
        paths: Vec<PathBuf>,
        file: OpenFile,
        options: &Options,
        observer: &'o dyn Observer,
    ) -> Self {
        let mut options = options.clone();
        let dim = file.opened.dim;
        let columns = file.opened.columns.clone();
        if options
            .expected
            .as_ref()
            .is_none_or(|expected| expected.columns.is_empty() && !columns.is_empty())
        {
            options.expected = Some(Expected {
                dim,
                columns,
                owner: file.name.clone(),
                is_stored: false,
            });
        }
        options.expected_rate = options
            .expected_rate
            .or(file.opened.rate.map(|rate| (rate, file.name.clone())));
        let most_rows = (CHUNK_VALUES / file.opened.dim)
            .next_multiple_of(32)
            .min(4096);
        Self {
            observer,
            name,
            paths,
            options,
            file,
            most_rows,
        }
    }

    /// What messages call all of the input.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What a page calls it, on which a folder such as `.` would say nothing.
    pub fn title(&self) -> String {
        let path = Path::new(&self.name);
        let whole = path
            .canonicalize()
            .ok()
            .filter(|_| path.file_name().is_none());
        let own = whole.as_deref().and_then(Path::file_name);
        own.map_or(self.name.clone(), |own| own.display().to_string())
    }

    /// Its files.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// What the format of the present file is called.
    pub fn kind(&self) -> &str {
        &self.file.opened.kind
    }

    /// The length of a row.
    pub fn dim(&self) -> usize {
        self.file.opened.dim
    }

    /// The names of the inputs: those that were expected, or else the first file's, or none.
    pub fn columns(&self) -> Strings {
        self.options
            .expected
            .as_ref()
            .map(|expected| expected.columns.clone())
            .unwrap_or_default()
    }

    /// The names of the present file's targets, or none.
    pub fn target_names(&self) -> &Strings {
        &self.file.opened.target_names
    }

    /// The rows a second, if the first file says.
    pub fn rate(&self) -> Option<u32> {
        self.options
            .expected_rate
            .as_ref()
            .map(|expected| expected.0)
    }

    /// The same by any file's word or times, once all have been read.
    pub fn hertz(&self) -> Option<f32> {
        self.options
            .expected_hertz
            .as_ref()
            .map(|expected| expected.0)
    }

    /// Whether the present file seems to hold clips, each of which is read as one row.
    pub fn flattens_clips(&self) -> bool {
        self.file.opened.cases == Cases::Flattened
    }

    /// Whether the present file is a pipe whose rows are passed on as they come.
    pub fn is_live(&self) -> bool {
        self.file.live
    }

    /// Whether the present file is one of sound.
    pub fn is_sound(&self) -> bool {
        self.file.opened.is_sound
    }

    /// Whether an id column was named.
    pub fn has_ids(&self) -> bool {
        self.options.id_column.is_some()
    }

    /// Whether rows will have names.
    pub fn is_named(&self) -> bool {
        self.file.opened.named || self.options.skip_bad_rows
    }

    /// Makes chunks of up to so many `rows`, for work that is quicker on many at once. They keep to
    /// a few MB.
    pub fn gather(&mut self, rows: usize) {
        self.most_rows = rows.min(32 * CHUNK_VALUES / self.dim()).max(1);
    }

    /// Makes chunks smaller where each row leads to `bytes` of results, so that memory stays flat.
    pub fn reserve_per_row(&mut self, bytes: usize) {
        self.most_rows = self.most_rows.min(((2 << 20) / bytes.max(1)).max(1));
    }

    /// For errors about its rows.
    pub fn locator(&self) -> Locator {
        Locator(self.paths.iter().map(|path| name_of(path)).collect())
    }

    /// What was skipped or guessed in the present file so far.
    pub fn notes(&self) -> Vec<String> {
        self.file.notes()
    }

    /// Reads all rows into memory.
    pub fn read_all(&mut self) -> Result<FileRows> {
        let mut all = FileRows::new(self.dim());
        let name = self.name.clone();
        self.for_each(|rows| all.append(rows).context(name.clone()))?;
        Ok(all)
    }

    /// The same, as `divider` divides them. Places and names are dropped unless they are `kept`, as
    /// they would dwarf the samples of a long recording.
    pub fn read_recordings(&mut self, divider: Divider, kept: bool) -> Result<Recordings> {
        self.read_recordings_but(divider, kept, &mut |_| Ok(Fate::Held))
    }

    /// The same, without the chunks whose `fate` is to be taken elsewhere.
    pub fn read_recordings_but(
        &mut self,
        mut divider: Divider,
        kept: bool,
        fate: &mut (dyn FnMut(&FileRows) -> Result<Fate> + Send),
    ) -> Result<Recordings> {
        let mut all = Recordings::new(self.dim());
        let locator = self.locator();
        self.for_each(|rows| {
            let file = || locator.names()[rows.places[0].file].clone();
            match fate(rows).with_context(file)? {
                Fate::Taken => return Ok(()),
                fate => all
                    .add(rows, &mut divider, fate == Fate::Held)
                    .with_context(file)?,
            }
            if !kept {
                all.rows.places.clear();
                all.rows.names.truncate(0);
            }
            Ok(())
        })?;
        Ok(all)
    }

    /// A random sample of at most `most` rows. It says so if the file has more.
    pub fn read_sample(&mut self, most: usize, seed: u64) -> Result<Reservoir> {
        let mut sample = Reservoir::new(self.dim(), most, seed)?;
        self.for_each(|rows| Ok(sample.add(&rows.values())?))?;
        let name = &self.name;
        let seen = sample.seen();
        if seen > most as u64 {
            self.observer.note(&Note::Text(format!(
                "{name}: using a random sample of {most} of its {seen} rows"
            )));
        }
        Ok(sample)
    }

    /// Calls `visit` with each chunk of rows, in order.
    pub fn for_each(
        &mut self,
        mut visit: impl FnMut(&FileRows) -> Result<()> + Send,
    ) -> Result<()> {
        self.stream(|| (), |(), _, ()| Ok(()), |(), rows| visit(rows))
    }

    /// Calls `work` with chunks of rows on every thread, and then `emit` with each chunk in file
    /// order. `work` gets its thread's state from `start`, and replaces what was made of an earlier
    /// chunk by what `emit` needs of this one. No chunk spans two files. Afterwards a note says
    /// what was skipped or guessed.
    pub fn stream<W, O: Default + Send + 'static>(
        &mut self,
        start: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, &FileRows, &mut O) -> Result<()> + Sync,
        emit: impl FnMut(&O, &FileRows) -> Result<()> + Send,
    ) -> Result<()> {
        self.stream_files(self.observer, start, work, emit)
    }

    /// [`Reader::stream`] for a caller that shows [`Reader::notes`] itself.
    pub fn stream_quietly<W, O: Default + Send + 'static>(
        &mut self,
        start: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, &FileRows, &mut O) -> Result<()> + Sync,
        emit: impl FnMut(&O, &FileRows) -> Result<()> + Send,
    ) -> Result<()> {
        self.stream_files(&(), start, work, emit)
    }

    fn stream_files<W, O: Default + Send + 'static>(
        &mut self,
        hears_notes: &dyn Observer,
        start: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, &FileRows, &mut O) -> Result<()> + Sync,
        mut emit: impl FnMut(&O, &FileRows) -> Result<()> + Send,
    ) -> Result<()> {
        const UNMADE: &str = "a chunk was not worked on";
        let worker = || -> Worker {
            let mut state = start();
            let work = &work;
            Box::new(move |rows, made| {
                let made = made.get_or_insert_with(|| Box::new(O::default()));
                work(&mut state, rows, made.downcast_mut().context(UNMADE)?)
            })
        };
        self.run_files(hears_notes, &worker, &mut |made: &Made, rows| {
            emit(
                made.as_ref()
                    .and_then(|made| made.downcast_ref())
                    .context(UNMADE)?,
                rows,
            )
        })
    }

    fn run_files(&mut self, hears_notes: &dyn Observer, start: Start, emit: Emit) -> Result<()> {
        let size = |path: &PathBuf| {
            path.metadata()
                .ok()
                .filter(|file| file.is_file())
                .map(|file| file.len())
        };
        let total = self.paths[1..]
            .iter()
            .map(size)
            .chain([self.file.extent.total])
            .sum();
        let meter = if self.file.live {
            Meter::silent()
        } else {
            Meter::new(self.observer, "reading", total)
        };
        let mut run = Run {
            observer: self.observer,
            meter: &meter,
            most_rows: self.most_rows,
            files: 0,
            rows: 0,
            bytes: 0,
        };
        let mut notes = Notes::default();
        while run.files < self.paths.len() {
            if run.files > 0 {
                self.open_next(run.files)?;
            }
            // A live pipe may never end, so its notes come first.
            if self.file.live {
                notes.add(&self.file);
                notes.say(hears_notes);
            }
            self.file.stream(&mut run, start, emit)?;
            if let (None, Some(hertz)) = (&self.options.expected_hertz, self.file.hertz()) {
                self.options.expected_hertz = Some((hertz, self.file.name.clone()));
            }
            if !self.file.live {
                notes.add(&self.file);
            }
        }
        notes.say(hears_notes);
        Ok(())
    }

    fn open_next(&mut self, at: usize) -> Result<()> {
        let next = open_file(&self.paths[at], &self.options)?;
        let [named, unnamed] = if next.opened.named {
            [&next, &self.file]
        } else {
            [&self.file, &next]
        };
        ensure!(
            named.opened.named == unnamed.opened.named || self.options.mixes_names,
            "{}: its rows have no names, but those of {} have; read them apart, or leave the names out with --skip-columns",
            unnamed.name,
            named.name
        );
        self.file = next;
        Ok(())
    }
}
