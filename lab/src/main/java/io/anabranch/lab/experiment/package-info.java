/**
 * What every experiment shares: its findings, and their form as text and SVG. Each family of
 * experiments has a package below this one, with its baselines.
 */
package io.anabranch.lab.experiment;
