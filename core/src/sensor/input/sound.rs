//! Samples of a clip of sound as they arrive → the mel bands of its loudest stretch.

use crate::sensor::header::Header;
use crate::sensor::layout::Misfit;
use crate::sensor::parts::SoundParts;

/// Adds `input` to a clip that has `count` samples, and gives the new count.
pub fn fill(
    header: &Header,
    ram: &mut [u32],
    count: usize,
    input: &mut &[i16],
) -> Result<usize, Misfit> {
    let SoundParts {
        spectrogram, fft, ..
    } = &mut SoundParts::new(header, ram)?;
    if count == 0 {
        spectrogram.clear();
    }
    let count = count.saturating_add(input.len()).min(i32::MAX as usize);
    while spectrogram.take_step(input, fft) {
        spectrogram.check_for_click();
    }
    Ok(count)
}

/// Leaves the loudest stretch of the clip in the place of the samples.
pub fn end(header: &Header, ram: &mut [u32]) -> Result<(), Misfit> {
    let spectrogram = &mut SoundParts::new(header, ram)?.spectrogram;
    spectrogram.flush();
    spectrogram.normalise();
    Ok(())
}
