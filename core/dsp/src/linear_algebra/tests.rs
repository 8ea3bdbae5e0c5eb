use num_complex::{Complex64, ComplexFloat};

use super::*;
use crate::testing::{assert_close, complex_noise, noise, on_each_instruction_set, on_threads};

fn plain_product<T: ComplexFloat + std::iter::Sum>(left: &[T], right: &[T], inner: usize) -> Vec<T> {
    let columns = right.len() / inner;
    let entry = |row: &[T], column| (0..inner).map(|term| row[term] * right[term * columns + column]).sum();
    left.chunks(inner).flat_map(|row| (0..columns).map(move |column| entry(row, column))).collect()
}

#[test]
fn products_of_every_shape_equal_the_plain_sums() {
    let shapes = [
        [1, 1, 1],
        [1, 17_001, 1],
        [2, 2, 2100],
        [3, 40, 9],
        [4, 1, 4],
        [5, 23, 2],
        [7, 31, 4],
        [9, 70, 5],
        [13, 300, 141],
        [200, 9, 17],
        [197, 37, 1],
    ];
    on_each_instruction_set(|| {
        for [rows, inner, columns] in shapes {
            let (left, right) = (noise(rows * inner, 1), noise(inner * columns, 2));
            let mut product = vec![0.0; rows * columns];
            multiply(&mut product, &left, &right, inner);
            assert_close(&product, &plain_product(&left, &right, inner), 1e-13);

            let (left, right) = (complex_noise(rows * inner, 3), complex_noise(inner * columns, 4));
            let mut product = vec![Complex64::ZERO; rows * columns];
            multiply_complex(&mut product, &left, &right, inner);
            assert_close(&product, &plain_product(&left, &right, inner), 1e-13);
        }
    });
}

#[test]
fn a_product_does_not_depend_on_the_threads() {
    let product = || {
        let mut product = vec![0.0; 600 * 20];
        multiply(&mut product, &noise(600 * 30, 1), &noise(30 * 20, 2), 30);
        product
    };
    assert!(on_threads(1, product) == on_threads(3, product));
}

#[test]
fn a_triangle_keeps_the_products_of_the_columns() {
    let gram = |columns: &[f64], height| {
        plain_product(columns, &transposed(columns, columns.len() / height, height), height)
    };
    on_each_instruction_set(|| {
        for (height, width) in [(1, 1), (7, 7), (600, 13), (163, 151)] {
            let original = noise(height * width, 5);
            let mut columns = original.clone();
            triangulate(&mut columns, height, height, width);
            assert!(
                columns.chunks(height).enumerate().all(|(index, column)| norm(&column[index + 1..]) == 0.0)
            );
            assert_close(&gram(&columns, height), &gram(&original, height), 1e-14);
        }
    });
}

#[test]
fn systems_are_solved_at_any_scale() {
    on_each_instruction_set(|| {
        for [rows, unknowns, sides] in [[1, 1, 1], [2, 2, 0], [9, 9, 40], [30, 21, 1], [300, 11, 2]] {
            for scale in [1.0, 1e-200, 1e200] {
                let a: Vec<f64> = noise(rows * unknowns, 6).iter().map(|entry| entry * scale).collect();
                let x = noise(unknowns * sides, 7);
                assert_close(&solve(&a, &plain_product(&a, &x, unknowns), rows).unwrap(), &x, 1e-13);
            }
        }
    });
}

#[test]
fn what_a_solution_leaves_is_orthogonal_to_the_columns() {
    for rows in [12, 200] {
        let (a, b) = (noise(rows * 8, 8), noise(rows, 9));
        let fitted = plain_product(&a, &solve(&a, &b, rows).unwrap(), 8);
        assert_close(&plain_product(&fitted, &a, rows), &plain_product(&b, &a, rows), 1e-14);
    }
}

#[test]
fn dependent_columns_have_no_solution() {
    for rows in [10, 100] {
        let of_rank_nine = plain_product(&noise(rows * 9, 10), &noise(9 * 10, 11), 9);
        assert_eq!(solve(&of_rank_nine, &noise(rows, 12), rows), None);
    }
    assert_eq!(solve(&[0.0; 4], &[1.0; 2], 2), None);
    // Without pivoting, neither entry on this diagonal would look small beside the first.
    assert_eq!(solve(&[1e-20, 1.0, 0.0, 1.0], &[1.0; 2], 2), None);
}

/// Asserts that the decomposition gives each column back, and returns the singular values from the largest down.
fn singular_values(columns: &[f64], height: usize) -> Vec<f64> {
    let (svd, width) = (Svd::new(columns.to_vec(), height).unwrap(), columns.len() / height);
    let column = |index: usize| {
        let mut vector = vec![0.0; width];
        vector[index] = 1.0;
        svd.right.analyse(&mut vector);
        let mut image: Vec<f64> =
            vector.iter().zip(&svd.values).map(|(share, value)| share * value).collect();
        image.resize(height, 0.0);
        svd.left.synthesise(&mut image);
        image
    };
    assert_close(&(0..width).flat_map(column).collect::<Vec<_>>(), columns, 3e-14);
    let mut values: Vec<f64> = svd.values.iter().map(|value| value.abs()).collect();
    values.sort_by(|a, b| b.total_cmp(a));
    values
}

#[test]
fn known_singular_values_are_found() {
    let orthogonal = |size, seed| Svd::new(noise(size * size, seed), size).unwrap().left;
    let spectra: [fn(usize) -> f64; 4] =
        [|_| 1.0, |k| 0.3f64.powi(k as i32), |k| f64::from(k < 3), |k| 1.0 / (1 + k / 4) as f64];
    on_each_instruction_set(|| {
        for (height, width) in [(1, 1), (1, 5), (5, 1), (2, 2), (40, 40), (41, 17), (17, 41)] {
            let (left, right) = (orthogonal(height, 13), orthogonal(width, 14));
            for spectrum in spectra {
                let values: Vec<f64> = (0..height.min(width)).map(spectrum).collect();
                let column = |index: usize| {
                    let mut vector: Vec<f64> = (0..width).map(|axis| f64::from(axis == index)).collect();
                    right.analyse(&mut vector);
                    vector = vector.iter().zip(&values).map(|(share, value)| share * value).collect();
                    vector.resize(height, 0.0);
                    left.synthesise(&mut vector);
                    vector
                };
                let columns: Vec<f64> = (0..width).flat_map(column).collect();
                assert_close(&singular_values(&columns, height), &values, 1e-14);
            }
        }
    });
}

#[test]
fn matrices_with_exact_zeros_are_decomposed() {
    assert_eq!(singular_values(&[0.0; 12], 4), [0.0; 3]);
    assert_close(&singular_values(&[1.0; 36], 6), &[6.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-15);
    // Every matrix of three by three zeros and ones.
    for bits in 0..512u32 {
        let columns: Vec<f64> = (0..9).map(|bit| f64::from(bits >> bit & 1)).collect();
        assert_close(&[norm(&singular_values(&columns, 3))], &[norm(&columns)], 1e-15);
    }
}
