/** How news spreads through a large cluster. */
package io.anabranch.lab.experiment.spread;
