// Prints readings as a table that flycli reads. Save what the serial port shows, in a file for each class, and run:
//
//if sound
//   flycli learn recordings --clips --id-column clip --sample-rate @RATE@ --label-by-name -o new.mem
//
// At this rate the board needs a USB port of its own, for which the baud rate means nothing. If a line says
// "overrun", delete it and the clip before it.
//else
//if clips
//   flycli learn recordings --clips --id-column clip --label-by-name -o new.mem
//else
//if windows
//   flycli learn recordings --window @WINDOW@ --label-by-name -o new.mem
//else
//   flycli learn recordings --label-by-name -o new.mem
//end
//end
//end

@SENSING@

void setup() {
  Serial.begin(115200);
  while (!Serial) {
  }
//if clips
  pinMode(clipButton, INPUT_PULLUP);
  Serial.print("clip,");
//end
//if stamps
  Serial.print("time_ms,");
//end
  Serial.println("@COLUMNS@");
//if sound
  awaitMicrophone();
//end
}

//if sound
// Writes a number's digits at `text`, and gives their end.
char *putNumber(char *text, long number) {
  if (number < 0) *text++ = '-';
  const long size = number < 0 ? -number : number;
  if (size > 9) text = putNumber(text, size / 10);
  *text++ = '0' + size % 10;
  return text;
}

void loop() {
  static long clip = 0;
  static uint32_t clipEnd = 0; // It is counted in samples, as the ring may hold some that are yet to be printed.
  static bool isOpen = false, isSpoilt = false;
  const bool isWhole = readSamples();
  if (digitalRead(clipButton) == LOW) {
    if (!isOpen) clip++;
    isOpen = true;
    clipEnd = heard + longestBounce * @RATE@ / 1000;
  }
  isOpen = isOpen && (int32_t)(clipEnd - taken) >= 0;
  isSpoilt = isOpen && (isSpoilt || !isWhole);
  if (!isOpen || isSpoilt) return;

  // One write for all of these samples, as USB sends a packet for each.
  static char text[blockLen * 20];
  char *end = text;
  for (const int16_t sample : samples) {
    end = putNumber(end, clip);
    *end++ = ',';
    end = putNumber(end, sample);
    *end++ = '\n';
  }
  Serial.write((const uint8_t *)text, end - text);
}
//else
void loop() {
  static float reading[channelCount];
  readSensor(reading);
//if clips
  static unsigned long clip = 0, lastDown = 0;
  if (digitalRead(clipButton) != LOW) return;
  if (clip == 0 || millis() - lastDown > longestBounce) clip++;
  lastDown = millis();
  Serial.print(clip);
  Serial.print(',');
//end
//if stamps
  Serial.print(millis());
  Serial.print(',');
//end
  for (int n = 0; n < channelCount; n++) {
    if (n > 0) Serial.print(',');
    Serial.print(reading[n], @DECIMALS@);
  }
  Serial.println();
}
//end
