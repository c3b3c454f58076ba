@SERIAL@

//if button
const int clipButton = 7; // A pin that no sensor uses, and that is joined to ground for as long as a clip lasts.
//end
//if sound
//if button
const unsigned long longestBounce = 50; // Milliseconds for which it may open without ending one.

//end
@MICROPHONE@
//else
const int channelCount = @CHANNELS@;
//if timed
const unsigned long samplePeriod = @PERIOD@; // Microseconds from one sample to the next, as in the recordings.
//else
const unsigned long samplePeriod = 20000; // Microseconds from one sample to the next. Make it that of your recordings.
//end
//if button
const unsigned long longestBounce = 50 + samplePeriod / 500; // Milliseconds for which the button may open without ending a clip.
//end

// Put your sensor here. Give its channels in the order and the units of your recordings.
//if whole
void readSensor(int16_t *reading) {
//else
void readSensor(float *reading) {
//end
  static unsigned long last = micros();
  while (micros() - last < samplePeriod) {
  }
  last += samplePeriod;
  for (int n = 0; n < channelCount; n++) reading[n] = analogRead(A0 + n);
}
//if answers
//if sensor

int16_t samples[channelCount];

// Waits for the next sample. It gives false if some were lost.
bool readSamples() {
//if whole
  readSensor(samples);
//else
  static float reading[channelCount];
  readSensor(reading);
  for (int n = 0; n < channelCount; n++) samples[n] = flyhash_to_sample(reading[n], @name@_offsets[n], @name@_gains[n]);
//end
  return true;
}
//end
//end
//end
//if answers

@CHECK@
//end
