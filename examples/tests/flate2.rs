//! Whatever `flate2` compresses must come back, however the data is fed in and read out.

use std::io::{self, Read, Write};

use ca_macros::covering_test;
use flate2::{Compression, read, write};

#[derive(Clone, Copy)]
enum Format {
    Deflate,
    Zlib,
    Gzip,
}

#[covering_test(
    t = 3,
    factors = {
        format: enum Format { Deflate, Zlib, Gzip },
        level: [0, 1, 6, 9],
        input: [empty = vec![], byte = vec![42], runs = vec![7; 70_000], noise = noise(40_000)],
        chunk: [1, 1000, 65_536],
        flush: bool,
        read_buffer: [1, 61, 32_768],
    },
    // A flush after each of 40,000 bytes is correct, but slow.
    forbid = [flush && chunk == 1 && matches!(input, runs | noise)],
)]
fn round_trip(
    format: Format,
    level: u32,
    input: Vec<u8>,
    chunk: usize,
    flush: bool,
    read_buffer: usize,
) -> io::Result<()> {
    let level = Compression::new(level);
    let compressed = match format {
        Format::Deflate => {
            feed(write::DeflateEncoder::new(vec![], level), &input, chunk, flush)?.finish()?
        }
        Format::Zlib => {
            feed(write::ZlibEncoder::new(vec![], level), &input, chunk, flush)?.finish()?
        }
        Format::Gzip => {
            feed(write::GzEncoder::new(vec![], level), &input, chunk, flush)?.finish()?
        }
    };
    let output = match format {
        Format::Deflate => drain(read::DeflateDecoder::new(&compressed[..]), read_buffer)?,
        Format::Zlib => drain(read::ZlibDecoder::new(&compressed[..]), read_buffer)?,
        Format::Gzip => drain(read::GzDecoder::new(&compressed[..]), read_buffer)?,
    };
    assert!(output == input, "{} bytes went in, and {} others came out", input.len(), output.len());
    Ok(())
}

fn feed<W: Write>(mut encoder: W, input: &[u8], chunk: usize, flush: bool) -> io::Result<W> {
    for piece in input.chunks(chunk) {
        encoder.write_all(piece)?;
        if flush {
            encoder.flush()?;
        }
    }
    Ok(encoder)
}

fn drain(mut decoder: impl Read, buffer: usize) -> io::Result<Vec<u8>> {
    let (mut output, mut buffer) = (Vec::new(), vec![0; buffer]);
    loop {
        match decoder.read(&mut buffer)? {
            0 => return Ok(output),
            count => output.extend_from_slice(&buffer[..count]),
        }
    }
}

/// Bytes that do not compress.
fn noise(length: usize) -> Vec<u8> {
    let states = std::iter::successors(Some(1u32), |state| {
        Some(state.wrapping_mul(747_796_405).wrapping_add(1))
    });
    states.map(|state| (state >> 24) as u8).take(length).collect()
}
