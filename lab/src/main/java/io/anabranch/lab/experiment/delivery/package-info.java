/** Every way to deliver the writes of every small history. This is bounded checking, not proof. */
package io.anabranch.lab.experiment.delivery;
