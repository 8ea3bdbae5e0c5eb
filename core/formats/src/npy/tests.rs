use proptest::prelude::*;

use super::*;
use crate::testing::seeded;

fn file(kind: &str, fortran_order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {kind}, 'fortran_order': {fortran_order}, 'shape': {shape}, }}\n");
    [MAGIC, &[1, 0], &(header.len() as u16).to_le_bytes(), header.as_bytes(), data].concat()
}

fn parse(bytes: &[u8]) -> Result<Array<'static>> {
    read(&mut &*bytes, bytes.len() as u64, "it")
}

#[test]
fn every_type_reads_in_both_byte_orders() {
    let cases: [(&str, &[u8], f64); 14] = [
        ("b1", &[1], 1.0),
        ("u1", &[200], 200.0),
        ("i1", &[200], -56.0),
        ("u2", &65000u16.to_le_bytes(), 65000.0),
        ("i2", &(-300i16).to_le_bytes(), -300.0),
        ("u4", &4_000_000_000u32.to_le_bytes(), 4e9),
        ("i4", &(-70000i32).to_le_bytes(), -70000.0),
        ("u8", &(1u64 << 63).to_le_bytes(), 2f64.powi(63)),
        ("i8", &(-5_000_000_000i64).to_le_bytes(), -5e9),
        ("f2", &[0x00, 0xBE], -1.5),
        ("f2", &[0x01, 0x00], 2f64.powi(-24)),
        ("f4", &0.375f32.to_le_bytes(), 0.375),
        ("f8", &0.1f64.to_le_bytes(), 0.1),
        ("f12", &[0, 0, 0, 0, 0, 0, 0x44, 0xAC, 0x0E, 0xC0, 7, 7], -44100.0),
    ];
    for (kind, little, value) in cases {
        let big: Vec<u8> = little.iter().rev().copied().collect();
        for (order, bytes) in [('<', little), ('>', &big)] {
            let array = parse(&file(&format!("'{order}{kind}'"), "False", "()", bytes));
            assert_eq!(array, Ok(Array::real(&[], vec![value])), "{order}{kind}");
        }
    }
    let pair = [1.5f32.to_be_bytes(), (-2f32).to_be_bytes()].concat();
    let expected = Array::complex(&[1], vec![Complex64::new(1.5, -2.0)]);
    assert_eq!(parse(&file("'>c8'", "False", "(1,)", &pair)), Ok(expected));
}

#[test]
fn fortran_order_and_empty_arrays() {
    let array = parse(&file("'|u1'", "True", "(2, 3)", &[1, 4, 2, 5, 3, 6]));
    assert_eq!(array, Ok(Array::real(&[2, 3], vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0])));
    assert_eq!(parse(&file("'<f8'", "True", "(3L, 0L)", &[])), Ok(Array::real(&[3, 0], vec![])));
}

#[test]
fn what_is_not_numbers_is_refused_by_name() {
    for (kind, shape, cause) in [
        ("'|O'", "(1,)", "pickled"),
        ("'<U3'", "(1,)", "text"),
        ("[('a', '<f8')]", "(1,)", "records"),
        ("'<f8'", "(1000000000000,)", "claims 8.0 TB"),
        ("'<f8'", "(0, 9999999999999, 9999999999999)", "damaged"),
        ("'<f8'", "(-1,)", "damaged"),
    ] {
        let refusal = parse(&file(kind, "False", shape, &[0; 16])).unwrap_err();
        assert!(refusal.message().contains(cause), "{refusal}");
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn what_is_written_reads_back(shape in prop::collection::vec(0..4usize, 0..5), parts in prop::collection::vec(any::<f64>(), 162)) {
        let count = shape.iter().product();
        let complexes: &[Complex64] = bytemuck::cast_slice(&parts);
        for array in [Array::real(&shape, &parts[..count]), Array::complex(&shape, &complexes[..count])] {
            let mut bytes = Vec::new();
            write(&array, &mut bytes).unwrap();
            prop_assert_eq!(parse(&bytes), Ok(array));
        }
    }
}

mod fuzz {
    use super::*;

    #[test]
    #[ignore = "fuzzing"]
    fn arrays() {
        let seeds = ["'<f8'", "'>c8'", "'|b1'", "'<U2'", "'>U1'", "'|S3'"]
            .map(|kind| ["False", "True"].map(|order| file(kind, order, "(2, 3)", &b"a\0\0\0".repeat(12))))
            .concat();
        holophone_fuzz::fuzz(
            |dice| {
                let mut case = dice.pick(&seeds).clone();
                dice.mutate(&mut case, &seeds);
                case
            },
            |case, _| {
                let (shape, count) = match AnyArray::read(&mut &*case, case.len() as u64, "it") {
                    Ok(AnyArray::Numbers(array) | AnyArray::Booleans(array)) => {
                        let count = match &array.data {
                            Data::Real(numbers) => numbers.len(),
                            Data::Complex(numbers) => numbers.len(),
                        };
                        (array.shape, count)
                    }
                    Ok(AnyArray::Texts { shape, texts }) => (shape, texts.len()),
                    Err(_) => return false,
                };
                assert_eq!(shape.iter().product::<usize>(), count, "a misshapen array");
                true
            },
        );
    }
}
