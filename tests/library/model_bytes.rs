//! The model format.

use flyhash::{Error, Model, Normalization, Offsets, Shape, Wiring};

/// The bytes of `model`, in words so that they are aligned.
fn stored(model: &Model) -> Vec<u32> {
    let mut words = vec![0; model.byte_len() / 4];
    model
        .write_bytes(bytemuck::cast_slice_mut(&mut words))
        .unwrap();
    words
}

fn small() -> Vec<u32> {
    stored(
        &Model::new(
            Wiring::draw(Shape::new(5, 7, 3).unwrap(), 9, &mut [0; 21]).unwrap(),
            2,
        )
        .unwrap(),
    )
}

#[test]
fn every_kind_of_model_survives_its_bytes() {
    let (shape, mut table) = (Shape::new(5, 7, 3).unwrap(), [0; 21]);
    let drawn = Wiring::draw(shape, u64::MAX - 1, &mut table).unwrap();
    for wiring in [
        drawn,
        Wiring::new(shape, drawn.table().unwrap()).unwrap(),
        Wiring::tableless(shape, 3).unwrap(),
    ] {
        for offsets in [
            Offsets::None,
            Offsets::Integer(&[1, -2, 3, 4, 5]),
            Offsets::Float(&[0.5; 5]),
        ] {
            let model = Model::new(wiring, 2)
                .unwrap()
                .with_normalization(Normalization::Center);
            let model = model.with_offsets(offsets).unwrap();
            let words = stored(&model);
            assert_eq!(Model::from_bytes(bytemuck::cast_slice(&words)), Ok(model));
            let (checksum, body) = words.split_last().unwrap();
            assert_eq!(*checksum, crc32fast::hash(bytemuck::cast_slice(body)));
        }
    }
}

#[test]
fn every_flipped_bit_and_every_cut_is_noticed() {
    let mut words = small();
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut words);
    for bit in 0..8 * bytes.len() {
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(Model::from_bytes(bytes).is_err(), "bit {bit}");
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(Model::from_bytes(&bytes[..bit / 8]).is_err());
    }
}

#[test]
fn a_right_checksum_does_not_excuse_wrong_fields() {
    for (word, value, error) in [
        (2, 2, Error::OtherWiring),
        (2, 3, Error::Damaged),
        (2, 4, Error::OtherWiring),
        (2, 5, Error::OtherWiring),
        (2, 6, Error::Version { found: 6 }),
        (4, 6, Error::Damaged),
        (4, u32::MAX, Error::Cells),
        (6, 8, Error::Winners { max: 7 }),
        (7, 9, Error::Damaged),
        (10, 5, Error::IndexOutOfRange { cell: 0 }),
    ] {
        let mut words = small();
        words[word] = value;
        let (checksum, body) = words.split_last_mut().unwrap();
        *checksum = crc32fast::hash(bytemuck::cast_slice(body));
        assert_eq!(Model::from_bytes(bytemuck::cast_slice(&words)), Err(error));
    }
}

#[test]
fn misaligned_bytes_are_an_error() {
    let words = small();
    let mut shifted = vec![0u32; words.len() + 1];
    for shift in 1..4 {
        let bytes =
            &mut bytemuck::cast_slice_mut::<_, u8>(&mut shifted)[shift..][..4 * words.len()];
        bytes.copy_from_slice(bytemuck::cast_slice(&words));
        assert_eq!(Model::from_bytes(bytes), Err(Error::Misaligned));
    }
}

#[test]
fn a_banded_model_comes_back_by_its_own_call_with_the_fingerprint_of_its_table() {
    let (mut numbers, mut table) = ([0; 428], [0; 12_000]);
    let wiring = Wiring::draw_banded(Shape::new(50, 2000, 6).unwrap(), 9, &mut numbers).unwrap();
    let model = Model::new(wiring, 100)
        .unwrap()
        .with_offsets(Offsets::Integer(&[3; 50]))
        .unwrap();
    let mut words = vec![0u32; model.byte_len() / 4];
    model
        .write_bytes(bytemuck::cast_slice_mut(&mut words))
        .unwrap();
    assert!(model.byte_len() <= 1024);
    assert_eq!(
        Model::from_banded_bytes(bytemuck::cast_slice(&words)),
        Ok(model)
    );
    assert_eq!(
        Model::from_bytes(bytemuck::cast_slice(&words)),
        Err(Error::OtherWiring)
    );
    assert_eq!(
        Model::from_banded_bytes(bytemuck::cast_slice(&small())),
        Err(Error::OtherWiring)
    );
    let tabled = Model::new(wiring.to_table(&mut table).unwrap(), 100)
        .unwrap()
        .with_offsets(model.offsets());
    assert_eq!(tabled.unwrap().fingerprint(), model.fingerprint());
}
