/** The sizes of the clocks that fork and join. */
package io.anabranch.lab.experiment.stamp;
