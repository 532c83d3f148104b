/** Small applications, a package each. Of Anabranch they use only {@code io.anabranch.api}. */
package io.anabranch.examples;
