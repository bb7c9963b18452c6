// Package gp is Gaussian-process regression on many observations with few
// features. It factors the full covariance matrix to a tolerance, with no inducing
// points, in near-linear time and memory. On six reference cases the log likelihood
// is within 2e-7 per observation of scikit-learn and SciPy, and the predictive mean
// within 2e-6 of the standard deviation of y.
//
// [Fit] finds the hyperparameters of a [Covariance] that make the [Data] most
// likely, and [New] takes them as given. The [Model] predicts, samples and is saved.
// The tolerance follows the noise, the partition follows the dimension, and small
// problems are factored as dense matrices.
//
// # Conventions
//
// The process is fitted to z = (y - mean)/std, where std is the population
// standard deviation of y, or 1 if y is constant. Variances, the noise and the
// likelihood are those of z; predictions are in the units of y. Features are used
// as they are given. K is the covariance matrix of the n observations, noise
// included, α = K⁻¹z, and K* is the covariance between new points and the data.
//
// The formulas are those of Rasmussen and Williams, Gaussian Processes for
// Machine Learning (2006).
package gp
