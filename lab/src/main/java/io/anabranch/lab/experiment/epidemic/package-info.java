/** Partner policies, traffic, staleness and views under periodic anti-entropy, after Golding. */
package io.anabranch.lab.experiment.epidemic;
