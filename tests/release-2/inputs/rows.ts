@problemName rows
@classLabel true up down
@data
1,9,4:0,7,3:up
8,2,6:5,0,1:down
1,9,4:0,7,4:up
